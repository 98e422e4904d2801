-- One row is the shard's place in one partition of the topics $3. Topics that it has ceased to read have no lag.
with dropped as (
  update sensor_offsets set end_offset = next_offset
  where pipeline = $1 and shard = $2 and topic <> all ($3)
)
select topic, partition, cluster_id as "clusterId", topic_id as "topicId",
  next_offset::float8 as "nextOffset", end_offset::float8 as "endOffset", to_ms(max_event_time) as "maxEventTime"
from sensor_offsets
where pipeline = $1 and shard = $2 and topic = any ($3)
