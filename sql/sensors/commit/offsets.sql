-- One row is the shard's new place in one partition.
insert into sensor_offsets (pipeline, shard, topic, partition, cluster_id, topic_id, next_offset, end_offset, max_event_time)
select $1, $2, topic, partition, "clusterId", "topicId", "nextOffset", "endOffset", from_ms("maxEventTime")
from json_to_recordset($3) as given (
  topic text, partition int, "clusterId" text, "topicId" text, "nextOffset" bigint, "endOffset" bigint, "maxEventTime" float8
)
on conflict (pipeline, topic, partition) do update
set next_offset = excluded.next_offset, end_offset = excluded.end_offset, max_event_time = excluded.max_event_time,
  stale = false
