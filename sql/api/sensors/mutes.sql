-- One row is a mute that is in force. One that covers every sensor is listed for each.
select pipeline, sensor, rule, muted_at, muted_until, muted_by, note,
  json_build_array(pipeline, coalesce(sensor, ''), coalesce(rule, '')) as cursor
from sensor_mutes
where muted_until > now()
  and pipeline = @pipeline
  and (sensor is null or sensor = @sensor)
  and (pipeline, coalesce(sensor, ''), coalesce(rule, '')) > (@cursor_0, @cursor_1, @cursor_2)
order by pipeline, coalesce(sensor, ''), coalesce(rule, '')
limit @limit
