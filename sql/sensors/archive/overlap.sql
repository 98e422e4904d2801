-- One row: the tables in which the target $1 may already have rows of the step from $2 to $3.
-- Either the step was sent before, or this database was restored and has read those messages a second time.
with step as (select batch_id from sensor_batches where commit_seq > $2 and commit_seq <= $3),
target as (select * from sensor_archive_targets where target = $1),
reach as (
  select reached.*
  from target, jsonb_to_recordset(reach) as reached (pipeline text, topic text, partition int, "offset" bigint, time timestamptz)
),
messages as (
  select batch_id, pipeline, topic, partition, kafka_offset from sensor_readings
  union all
  select batch_id, pipeline, topic, partition, kafka_offset from sensor_dead_letters
)
select filled
from target
where filled <> '{}' and (
  $2 < sent_through
  or revision >= (select min(batch_id) from step)
  or exists (
    select from messages join reach using (pipeline, topic, partition)
    where batch_id between (select min(batch_id) from step) and (select max(batch_id) from step)
      and batch_id in (table step) and kafka_offset <= "offset"
  )
  or exists (
    select from sensor_windows as closed join reach using (pipeline)
    where final_batch_id in (table step) and closed.revision = 0 and window_end <= reach.time
  )
)
