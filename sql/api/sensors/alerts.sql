-- One row is an alert episode that was open at some time in the range, the latest to open first.
select id as episode, pipeline, sensor, metric, rule, message, began_at, opened_at, closed_at, value, peak,
  close_reason, acked_at, ack_note,
  (select max(muted_until) from sensor_mutes_of(pipeline, sensor, rule) where closed_at is null) as muted_until,
  json_build_array(opened_at, id) as cursor
from sensor_alerts
where true
  and pipeline = @pipeline
  and sensor = @sensor
  and metric = @metric
  and (closed_at is null) = (@state = 'open')
  and (close_reason is not null) = @has_reason
  and (closed_at is null or closed_at >= @from)
  and opened_at < @to
  and (opened_at, id) < (@cursor_0, @cursor_1)
order by opened_at desc, id desc
limit @limit
