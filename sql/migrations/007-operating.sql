-- Pipelines that are changed, repaired and retired.

alter table sensor_shards
  add definition json,                          -- the settings that its state was built under; null if not known
  add windows_after timestamptz,                -- a window that starts by then is not begun: its readings are gone
  add edited boolean not null default false,    -- the fence last moved for an edit, so its holder may claim it again
  add retired text check (retired in ('by hand', 'undeclared')),
  add late_taken bigint not null default 0,     -- this and the next count dead letters that were taken back in
  add rejected_taken bigint not null default 0;

-- Why an episode closed, when no reading closed it.
alter table sensor_alerts add close_reason text;

-- The alerts do not watch a sensor that was retired, or that is known only from the past, until it is heard again.
alter table sensor_latest add dormant text check (dormant in ('retired', 'past'));

-- The batch that last changed the window after it was final, so that the archive can tell which row is the newer.
alter table sensor_windows add revision bigint not null default 0;

alter table sensor_dead_letters
  add recorded_at timestamptz,                  -- the record's timestamp
  add counted text[];                           -- its message's readings in other batches, each as "member metric"

create function sensor_last_batch() returns bigint language sql stable
  return (select coalesce(max(batch_id), 0) from sensor_batches);

-- Rows of batches up to this one came from another log, whose offsets mean nothing in this one.
alter table sensor_offsets add after_batch bigint not null default 0;
alter table sensor_offsets alter after_batch set default sensor_last_batch();

-- With the offset, by which a message that is read again finds its readings.
drop index sensor_readings_range;
create index sensor_readings_range on sensor_readings
  using brin (batch_id int8_minmax_multi_ops, time timestamptz_minmax_multi_ops, kafka_offset int8_minmax_multi_ops)
  with (pages_per_range = 32, autosummarize = on);

-- One row is how far retention has deleted a partition's rows: their greatest offset, and the latest reading's time.
create table sensor_pruned (
  pipeline text not null,
  topic text not null,
  partition int not null,
  kafka_offset bigint,
  time timestamptz,
  primary key (pipeline, topic, partition)
);

with kept as (
  select pipeline, topic, partition, count(*), min(kafka_offset) as first_offset, min(time) as first_time
  from sensor_readings
  group by pipeline, topic, partition
)
insert into sensor_pruned
select pipeline, topic, partition, coalesce(first_offset, next_offset) - 1,
  coalesce(first_time - interval '1 millisecond', max_event_time)
from sensor_offsets as place
left join kept using (pipeline, topic, partition)
where (select sum(readings) from sensor_shards where pipeline = place.pipeline)
  > (select coalesce(sum(count), 0) from kept where pipeline = place.pipeline);

-- Earlier archives passed over open episodes, so these move to a new batch.
with batch as (
  insert into sensor_batches (pipeline, shard, readings, windows, status_changes, alert_events, dead_letters, keys)
  select distinct pipeline, shard, 0, 0, 0, 0, 0, 0
  from sensor_alerts
  where closed_at is null and exists (table sensor_archives)
  returning pipeline, shard, batch_id
)
update sensor_alerts as alert
set batch_id = batch.batch_id
from batch
where (alert.pipeline, alert.shard) = (batch.pipeline, batch.shard) and closed_at is null;

-- A later migration cannot alter a table that has a trigger pending.
set constraints sensor_number_commit immediate;
set constraints sensor_number_commit deferred;
