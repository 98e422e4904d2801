-- One row is one pair of a join that stores them all.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_pairs (pipeline, batch_id, sensor, time, right_time, status, readings)
select pipeline, batch_id, sensor, from_ms("leftTime"), from_ms("rightTime"), status, readings
from batch, json_to_recordset($4) as given (sensor text, status text, "leftTime" float8, "rightTime" float8, readings jsonb)
