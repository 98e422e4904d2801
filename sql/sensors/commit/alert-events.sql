-- One row is the opening or the closing of an episode.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_alert_events (batch_id, alert_id, state, time, value, webhook_due_at)
select batch_id,
  (select id from sensor_alerts as alert
   where (alert.pipeline, alert.shard, alert.number) = (batch.pipeline, batch.shard, given.number)),
  state, from_ms(time), value, case when webhook then now() end
from batch, json_to_recordset($4) as given (number bigint, state text, time float8, value float8, webhook boolean)
