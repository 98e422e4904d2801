-- One row is a joined sensor that has a newer pair.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_statuses (pipeline, shard, batch_id, sensor, status, message, since, left_time, right_time, readings)
select batch.*, sensor, status, message, from_ms(since), from_ms("leftTime"), from_ms("rightTime"), readings
from batch, json_to_recordset($4) as given (
  sensor text, status text, message text, since float8, "leftTime" float8, "rightTime" float8, readings jsonb
)
on conflict (pipeline, sensor) do update
set (shard, batch_id, status, message, since, left_time, right_time, readings) = (
  excluded.shard, excluded.batch_id, excluded.status, excluded.message, excluded.since,
  excluded.left_time, excluded.right_time, excluded.readings
)
