-- One row is the latest reading of a metric that the batch heard from.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_latest (pipeline, shard, batch_id, sensor, metric, unit, value, time, heard_at, breaching_since)
select batch.*, sensor, metric, unit, value, from_ms(time), from_ms("heardAt"), "breachingSince"
from batch, json_to_recordset($4) as given (
  sensor text, metric text, unit text, value float8, time float8, "heardAt" float8, "breachingSince" jsonb
)
on conflict (pipeline, sensor, metric) do update
set (shard, batch_id, unit, value, time, heard_at, breaching_since) = (
  excluded.shard, excluded.batch_id, excluded.unit, excluded.value, excluded.time, excluded.heard_at, excluded.breaching_since
)
