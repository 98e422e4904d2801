-- A pipeline's place in its partitions, as an operator changes it.

-- name: stored
-- One row is the pipeline's place in one partition of the topics $2.
select topic, partition, cluster_id as "clusterId", topic_id as "topicId", next_offset::float8 as "nextOffset",
  end_offset::float8 as "endOffset", stale, pruned.kafka_offset::float8 as "prunedOffset"
from sensor_offsets
left join sensor_pruned as pruned using (pipeline, topic, partition)
where pipeline = $1 and topic = any ($2)
order by topic, partition

-- name: forget
-- One row is a place in a log that is gone.
with pruned as (
  update sensor_pruned set kafka_offset = null where (pipeline, topic, partition) = ($1, $2, $3)
)
delete from sensor_offsets where (pipeline, topic, partition) = ($1, $2, $3)

-- name: begin-at
-- One row is the first place of the pipeline in one of the partitions $3, unless it has meanwhile taken one.
insert into sensor_offsets (pipeline, shard, topic, partition, cluster_id, topic_id, next_offset, end_offset)
select $1, $2, * from json_to_recordset($3)
  as given (topic text, partition int, "clusterId" text, "topicId" text, "nextOffset" bigint, "endOffset" bigint)
on conflict do nothing
