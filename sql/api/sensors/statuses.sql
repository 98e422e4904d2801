-- One row is a joined sensor, such as a warehouse, with its present status.
select pipeline, sensor, status, message, since, readings, json_build_array(pipeline, sensor) as cursor
from sensor_statuses
where true
  and pipeline = @pipeline
  and sensor = @sensor
  and (pipeline, sensor) > (@cursor_0, @cursor_1)
order by pipeline, sensor
limit @limit
