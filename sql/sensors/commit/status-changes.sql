-- One row is a change of a joined sensor's status.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_status_changes (pipeline, batch_id, sensor, time, status, message, readings)
select pipeline, batch_id, sensor, from_ms(greatest("leftTime", "rightTime")), status, message, readings
from batch, json_to_recordset($4) as given (
  sensor text, status text, message text, "leftTime" float8, "rightTime" float8, readings jsonb
)
