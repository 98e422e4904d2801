-- One row is a Redis key with the text that the batch last wrote to it.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_keys (pipeline, batch_id, key, value)
select pipeline, batch_id, key, value
from batch, json_to_recordset($4) as given (key text, value text)
on conflict (key) do update
set (pipeline, batch_id, value) = (excluded.pipeline, excluded.batch_id, excluded.value)
