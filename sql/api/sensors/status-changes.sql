-- One row is a change of a joined sensor's status, the latest first.
select pipeline, sensor, time, status, message, readings, json_build_array(time, id::text) as cursor
from sensor_status_changes
where true
  and pipeline = @pipeline
  and sensor = @sensor
  and time >= @from
  and time < @to
  and (time, id) < (@cursor_0, @cursor_1)
order by time desc, id desc
limit @limit
