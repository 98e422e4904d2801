-- One row is the hash of a message from MQTT that must not count again.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_fingerprints (pipeline, batch_id, fingerprint)
select pipeline, batch_id, fingerprint
from batch, json_array_elements_text($4) as fingerprint
