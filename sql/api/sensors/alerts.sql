-- One row is an alert episode that was open at some time in the range, the latest to open first.
select id as episode, pipeline, sensor, metric, rule, message, opened_at, closed_at, value, peak,
  json_build_array(opened_at, id) as cursor
from sensor_alerts
where true
  and pipeline = @pipeline
  and sensor = @sensor
  and metric = @metric
  and (closed_at is null) = (@state = 'open')
  and (closed_at is null or closed_at >= @from)
  and opened_at < @to
  and (opened_at, id) < (@cursor_0, @cursor_1)
order by opened_at desc, id desc
limit @limit
