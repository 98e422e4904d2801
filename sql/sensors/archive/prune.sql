-- One row: how far one page of deletion got, among the batches after $2 that the target $1 holds and that are $3 ms old.
-- A time-weighted window needs its readings until it is final, and they may have come a little ahead of their time.
with needed as materialized (
  select pipeline, min(window_start) - interval '1 hour' as since
  from sensor_windows
  where final_batch_id is null
    and pipeline in (select pipeline from sensor_shards where definition -> 'window' -> 'time_weighted' is not null)
  group by 1
),
expired as (
  select batch_id, commit_seq, sum(readings) over (order by commit_seq) - readings as rows_before
  from sensor_batches as batch
  where commit_seq > $2
    and not exists (select from needed where pipeline = batch.pipeline and since <= committed_at)
    and commit_seq <= (select max(through_seq) from sensor_archives where target = $1 and published_at is not null)
    and committed_at < now() - $3 * interval '1 millisecond'
  order by commit_seq
  limit 20000
),
page as (select batch_id, commit_seq from expired where rows_before < 500000),
batch as (select array_agg(batch_id) as ids, min(batch_id) as first, max(batch_id) as last from page),
unsent as (
  select id, batch_id from sensor_alerts
  where id in (select alert_id from sensor_alert_events where webhook_due_at is not null)
),
readings as (
  delete from sensor_readings
  where batch_id between (select first from batch) and (select last from batch) and batch_id in (select batch_id from page)
  returning pipeline, topic, partition, batch_id, kafka_offset, time, sensor, metric
),
-- A change of shards needs the partition of a sensor that has no reading left.
sighted as (
  insert into sensor_pruned_sightings
  select pipeline, sensor, metric, topic, array_agg(partition), max(batch_id)
  from (
    select pipeline, sensor, metric, topic, partition, max(batch_id) as batch_id
    from readings
    where pipeline = any (array(select distinct pipeline from sensor_offsets where partition > 0))
    group by 1, 2, 3, 4, 5
  ) as seen
  group by 1, 2, 3, 4
  on conflict (pipeline, sensor, metric, topic) do update
  set partitions = excluded.partitions, batch_id = excluded.batch_id
),
pairs as (
  delete from sensor_pairs
  where batch_id between (select first from batch) and (select last from batch) and batch_id in (select batch_id from page)
  returning 1
),
windows as (delete from sensor_windows using batch where final_batch_id = any (ids) returning 1),
changes as (delete from sensor_status_changes using batch where batch_id = any (ids) returning 1),
actions as (delete from sensor_actions using batch where batch_id = any (ids) returning 1),
letters as (
  delete from sensor_dead_letters using batch where batch_id = any (ids)
  returning pipeline, topic, partition, batch_id, kafka_offset, null::timestamptz
),
-- What is gone can neither be counted into a window again, nor tell that its message has been read.
marked as (
  insert into sensor_pruned as held (pipeline, topic, partition, kafka_offset, time)
  select pipeline, topic, partition,
    max(kafka_offset) filter (where batch_id > after_batch and batch_id <> all (old_batches)), max(time)
  from (select pipeline, topic, partition, batch_id, kafka_offset, time from readings union all table letters) as gone
  left join sensor_offsets using (pipeline, topic, partition)
  group by pipeline, topic, partition
  on conflict (pipeline, topic, partition) do update
  set kafka_offset = greatest(held.kafka_offset, excluded.kafka_offset), time = greatest(held.time, excluded.time)
),
fingerprints as (delete from sensor_fingerprints using batch where batch_id = any (ids)),
alerts as (
  delete from sensor_alerts using batch
  where batch_id = any (ids) and closed_at is not null and id not in (select id from unsent)
  returning 1
),
counted as (
  insert into sensor_pruned_counts as held
  values ('sensor_readings', (select count(*) from readings)), ('sensor_windows', (select count(*) from windows)),
    ('sensor_alerts', (select count(*) from alerts)), ('sensor_status_changes', (select count(*) from changes)),
    ('sensor_pairs', (select count(*) from pairs)), ('sensor_dead_letters', (select count(*) from letters)),
    ('sensor_actions', (select count(*) from actions))
  on conflict (name) do update set rows = held.rows + excluded.rows
),
-- Kept: the batches that Redis is rebuilt from, those to visit again, and the latest, which followers measure against.
batches as (
  delete from sensor_batches as old using batch
  where batch_id = any (ids)
    and not exists (select from sensor_keys where batch_id = old.batch_id)
    and batch_id not in (select batch_id from unsent)
    and commit_seq < (select max(commit_seq) from sensor_batches)
)
select max(commit_seq)::float8 as through, (select count(*)::float8 from readings) as readings from page
