-- One row is an alert episode that the batch opened, worsened or closed.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_alerts (pipeline, shard, batch_id, number, sensor, metric, rule, message, opened_at, closed_at, value, peak)
select batch.*, number, sensor, metric, rule, message, from_ms("openedAt"), from_ms("closedAt"), value, peak
from batch, json_to_recordset($4) as given (
  number bigint, sensor text, metric text, rule text, message text, "openedAt" float8, "closedAt" float8, value float8, peak float8
)
on conflict (pipeline, shard, number) do update
set (batch_id, closed_at, peak) = (excluded.batch_id, excluded.closed_at, excluded.peak)
