-- Deals a pipeline's state out to another number of shards. A list of moves holds one for each metric of each sensor.

-- name: split
-- One row, unless the pipeline has never run. The times are how many milliseconds ago.
select min(shards) as shards, to_ms(now()) - to_ms(max(seen_at)) as "ranAgo",
  to_ms(now()) - to_ms(max(resharded_at)) as "changedAgo", to_ms(max(scheduled_at)) as "scheduledAt"
from sensor_shards
where pipeline = $1
having count(*) > 0

-- name: shards
-- One row is a shard as it is, with the partitions that it has a place in.
select shard, shards, to_ms(watermark) as watermark, to_ms(windows_after) as "windowsAfter",
  former_shards as "formerShards", former_windows as "formerWindows", waits,
  array(
    select json_build_object('topic', topic, 'partition', partition)
    from sensor_offsets where (pipeline, shard) = (held.pipeline, held.shard) order by partition
  ) as partitions
from sensor_shards as held
where pipeline = $1
order by shard

-- name: tracks
-- One row is a metric of a sensor. Whatever has any state has a latest reading.
select sensor, metric, shard, dormant is null as watched from sensor_latest where pipeline = $1 order by sensor, metric

-- name: sightings
-- One row is a partition that gave stored readings of a sensor's metric, the most recent first.
-- Those from a log that is gone say nothing of the present one.
with batches as (
  select batch_id, sum(readings) over (order by batch_id desc) - readings as later
  from sensor_batches where pipeline = @pipeline
)
select sensor, metric, topic, partition
from sensor_readings
join sensor_offsets using (pipeline, topic, partition)
where pipeline = @pipeline and batch_id > after_batch and batch_id <> all (old_batches)
  and batch_id >= (select min(batch_id) from batches where later < @last)
  and sensor = any (@sensors)
group by sensor, metric, topic, partition
order by max(batch_id) desc

-- name: pruned-sightings
-- One row is the same, for readings that retention has deleted.
select sensor, metric, topic, partition
from (select *, unnest(partitions) as partition from sensor_pruned_sightings) as pruned
join sensor_offsets using (pipeline, topic, partition)
where pipeline = $1 and batch_id > after_batch

-- name: join-subtotals
-- One row is an open window of which several shards held a subtotal, now whole.
with whole as (
  select sensor, metric, window_start, window_end, min(shard) as shard,
    sensor_total(sensor_summary_of(subtotal) order by shard) as total
  from sensor_windows as subtotal
  where pipeline = $1 and final_batch_id is null
  group by 1, 2, 3, 4
  having count(*) > 1
),
dropped as (
  delete from sensor_windows as subtotal using whole
  where pipeline = $1 and final_batch_id is null and subtotal.shard > whole.shard
    and (subtotal.sensor, subtotal.metric, subtotal.window_start, subtotal.window_end)
      = (whole.sensor, whole.metric, whole.window_start, whole.window_end)
)
update sensor_windows as subtotal
set (count, sum, min, max, squares, first_time, first, last_time, last, avg)
  = (select (total).*, sensor_mean((total).sum, (total).count))
from whole
where (pipeline, subtotal.sensor, subtotal.metric, subtotal.window_start, subtotal.window_end, subtotal.shard)
  = ($1, whole.sensor, whole.metric, whole.window_start, whole.window_end, whole.shard)

-- name: set-subtotals-aside
-- One row is a final subtotal of a window whose sensor was in several shards. It may be archived, so it is not added to
-- the others. A number below zero keeps it from the subtotal that moves, or that its new shard may still begin.
with subtotals as (
  select subtotal.*, moves.watermark, row_number() over same as rank, least(min(subtotal.shard) over whole, 0) as lowest
  from sensor_windows as subtotal
  join json_to_recordset($2) as moves (sensor text, metric text, watermark float8) using (sensor, metric)
  where pipeline = $1
  window whole as (partition by sensor, metric, window_start, window_end),
    same as (whole order by final_batch_id is not null, subtotal.shard desc)
)
update sensor_windows as held
set shard = lowest - rank, archived_shard = coalesce(held.archived_shard, held.shard)
from subtotals
where (held.pipeline, held.sensor, held.metric, held.window_start, held.window_end, held.shard)
    = ($1, subtotals.sensor, subtotals.metric, subtotals.window_start, subtotals.window_end, subtotals.shard)
  and held.final_batch_id is not null and held.shard >= 0
  and (rank > 1 or held.window_end > coalesce(from_ms(watermark), '-infinity'))

-- name: end-holds
-- One row is a sensor whose hold ran in one shard while another had already opened that alert.
update sensor_latest as held set breaching_since = breaching_since - rules
from (
  select sensor, metric, array_agg(rule) as rules from sensor_alerts
  where pipeline = $1 and closed_at is null
  group by 1, 2
) as open
where (pipeline, held.sensor, held.metric) = ($1, open.sensor, open.metric) and breaching_since ?| rules

-- name: move
-- One row is a partition's place in its new shard of $3. Final windows move too, since a repair adds to them.
-- An open episode that moves gets a number that no shard has used.
with moves as (select * from json_to_recordset($2) as given (sensor text, metric text, shard int)),
windows as (
  update sensor_windows as held
  set shard = moves.shard,
    archived_shard = coalesce(archived_shard, case when final_batch_id is not null or revision > 0 then held.shard end)
  from moves
  where (pipeline, held.sensor, held.metric) = ($1, moves.sensor, moves.metric)
    and held.shard <> moves.shard and held.shard >= 0
),
latest as (
  update sensor_latest as held set shard = moves.shard from moves
  where (pipeline, held.sensor, held.metric) = ($1, moves.sensor, moves.metric) and held.shard <> moves.shard
),
buffered as (
  update sensor_join_buffer as held set shard = moves.shard from moves
  where (pipeline, held.sensor, held.metric) = ($1, moves.sensor, moves.metric) and held.shard <> moves.shard
),
statuses as (
  update sensor_statuses as held set shard = moves.shard from moves
  where (pipeline, held.sensor) = ($1, moves.sensor) and held.shard <> moves.shard
),
episodes as (
  update sensor_alerts as held set shard = moved.shard, number = moved.number
  from (
    select id, moves.shard,
      (select max(episodes) from sensor_shards where pipeline = $1) + row_number() over (order by opened_at, number) as number
    from sensor_alerts as alert
    join moves using (sensor, metric)
    where pipeline = $1 and closed_at is null and alert.shard <> moves.shard
      -- The first shard keeps the silence of a sensor that is only listed.
      and not exists (select from sensor_absent where (pipeline, sensor) = ($1, alert.sensor))
  ) as moved
  where held.id = moved.id
)
update sensor_offsets set shard = partition % $3 where pipeline = $1

-- name: replace-shards
-- One row is one of the new shards $2, with a fence that no attempt holds. The first takes over the totals, and is
-- kept for the attempt that was scheduled at $3.
with old as (delete from sensor_shards where pipeline = $1 returning *),
shared as (
  select max(fence) + 1 as fence, max(scheduled_at) as scheduled_at, bool_or(started) as started,
    (array_agg(definition))[1] as definition,
    greatest(max(episodes), (select max(number) from sensor_alerts where pipeline = $1)) as episodes
  from old
)
insert into sensor_shards (
  pipeline, shard, shards, fence, scheduled_at, started, definition, episodes, resharded_at,
  watermark, windows_after, former_shards, former_windows, waits,
  messages, readings, late, rejected, duplicates, skipped, lost, late_taken, rejected_taken, skipped_taken
)
select $1, shard, shards, fence, case shard when 0 then from_ms($3) else least(scheduled_at, from_ms($3)) end,
  started, definition, episodes, clock_timestamp(),
  from_ms(watermark), from_ms("windowsAfter"), "formerShards", "formerWindows", waits, totals.*
from shared,
  json_to_recordset($2) as given (
    shard int, shards int, watermark float8, "windowsAfter" float8, "formerShards" jsonb, "formerWindows" json, waits jsonb
  ),
  lateral (
    select coalesce(sum(messages), 0), coalesce(sum(readings), 0), coalesce(sum(late), 0), coalesce(sum(rejected), 0),
      coalesce(sum(duplicates), 0), coalesce(sum(skipped), 0), coalesce(sum(lost), 0),
      coalesce(sum(late_taken), 0), coalesce(sum(rejected_taken), 0), coalesce(sum(skipped_taken), 0)
    from old where given.shard = 0
  ) as totals

-- name: refuse
-- One row is the first shard, which tells `sensors status` why the pipeline does not run.
update sensor_shards set problem = $2 where pipeline = $1 and shard = 0
