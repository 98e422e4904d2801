-- Pipelines that are changed, repaired and retired.

alter table sensor_shards
  add definition json,                          -- the settings that its state was built under; null if not known
  add windows_after timestamptz,                -- a window that starts by then is not begun: its readings are gone
  add former_windows json,                      -- of final windows of earlier kinds: {until, longest}, in milliseconds
  add edited boolean not null default false,    -- the fence last moved for an edit, so its holder may claim it again
  add retired text check (retired in ('by hand', 'undeclared')),
  add late_taken bigint not null default 0,     -- this and the next two count what was taken back in
  add rejected_taken bigint not null default 0,
  add skipped_taken bigint not null default 0;

-- Why an episode closed, when no reading closed it.
alter table sensor_alerts add close_reason text;

-- Until it is heard again, the alerts do not watch a sensor that was retired, that was shelved with its pipeline,
-- or that is known only from the past.
alter table sensor_latest add dormant text check (dormant in ('retired', 'shelved', 'past'));

-- The offset of the message that wrote the key, if that was read once more and may be older than others.
alter table sensor_keys add past_offset bigint;

create function sensor_window_fits(start timestamptz, "end" timestamptz, size bigint, slide bigint) returns boolean
  language sql stable
  return (to_ms("end") - to_ms(start) = size and to_ms(start)::bigint % slide = 0) is true;

-- The batch of the last edit that wrote the window, so that the archive can tell which row is the newer.
alter table sensor_windows add revision bigint not null default 0;

alter table sensor_dead_letters
  add recorded_at timestamptz,                  -- the record's timestamp
  add counted text[];                           -- its message's readings in other batches, each as "member metric"

create function sensor_last_batch() returns bigint language sql stable
  return (select coalesce(max(batch_id), 0) from sensor_batches);

-- Rows of batches up to after_batch, and of old_batches, came from another log, whose offsets mean nothing in this one.
alter table sensor_offsets add after_batch bigint not null default 0, add old_batches bigint[] not null default '{}';
alter table sensor_offsets alter after_batch set default sensor_last_batch();

-- From here on it marks only an offset that was past the end. A log with another id is told by that id.
update sensor_offsets set stale = false where stale;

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

-- Where retention has already been at work, it went no further than the first of what is left.
with kept as materialized (
  select pipeline, topic, partition, count(*), min(kafka_offset) as first_offset, min(time) as first_time
  from sensor_readings
  group by pipeline, topic, partition
  union all
  select pipeline, topic, partition, 0, min(kafka_offset), min(stored_at) - interval '1 hour'
  from sensor_dead_letters
  group by pipeline, topic, partition
)
insert into sensor_pruned
select place.pipeline, topic, partition, coalesce(min(first_offset), min(next_offset)) - 1,
  least(max(max_event_time), (select min(first_time) from kept where pipeline = place.pipeline) - interval '1 millisecond')
from sensor_offsets as place
left join kept using (pipeline, topic, partition)
where (select sum(readings) from sensor_shards where pipeline = place.pipeline)
  > (select coalesce(sum(count), 0) from kept where pipeline = place.pipeline)
group by place.pipeline, topic, partition;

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
