-- One row: the pipeline's totals over its shards, and its place in each partition. All zero before it first runs.
select
  case when every(watermark is not null) then to_ms(min(watermark)) end as watermark,
  to_ms(min(seen_at)) as "seenAt",
  string_agg(distinct problem, ' ') as problem,
  count(retired) > 0 as retired,
  json_build_object(
    'late', coalesce(sum(late_taken), 0),
    'rejected', coalesce(sum(rejected_taken), 0),
    'skipped', coalesce(sum(skipped_taken), 0)
  ) as taken_back,
  json_build_object(
    'messages', coalesce(sum(messages), 0),
    'readings', coalesce(sum(readings), 0),
    'late', coalesce(sum(late), 0),
    'rejected', coalesce(sum(rejected), 0),
    'duplicates', coalesce(sum(duplicates), 0),
    'skipped', coalesce(sum(skipped), 0),
    'lost', coalesce(sum(lost), 0),
    'open_alerts', (select count(*) from sensor_alerts where pipeline = $1 and closed_at is null)
  ) as counts,
  array(
    select json_build_object('topic', topic, 'partition', partition, 'next', next_offset, 'end', end_offset)
    from sensor_offsets where pipeline = $1 order by topic, partition
  ) as offsets,
  array(
    select wait from sensor_shards, jsonb_array_elements(waits) as wait
    where pipeline = $1 order by wait -> 'topic', wait -> 'partition'
  ) as waits
from sensor_shards
where pipeline = $1
