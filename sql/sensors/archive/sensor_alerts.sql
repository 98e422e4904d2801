-- One row is one closed episode. An open one still changes, and the archive only ever adds.
select batch_id, id as episode, pipeline, sensor, metric, rule, message,
  to_ms(opened_at) as opened_at, to_ms(closed_at) as closed_at, value, peak
from sensor_alerts
where closed_at is not null
