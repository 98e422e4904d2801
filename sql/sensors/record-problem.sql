-- One row is a shard whose attempt failed, unless a later attempt has taken over. $5 lists offsets that are stale.
with shard as (
  select pipeline, shard from sensor_shards
  where pipeline = $1 and shard = $2 and fence = $3
  for update skip locked
),
marked as (
  update sensor_offsets set stale = true
  where (pipeline, shard) in (table shard)
    and (topic, partition) in (select * from json_to_recordset($5) as given (topic text, partition int))
)
update sensor_shards set problem = $4 where (pipeline, shard) in (table shard)
