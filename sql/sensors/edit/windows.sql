-- Brings a shard's windows in line with its stored readings.

-- name: reopen
-- One row is a window of the size $3 and the slide $4 that a retirement made final before the watermark $5 reached it.
update sensor_windows set final_batch_id = null, revision = $6
where pipeline = $1 and shard = $2 and final_batch_id is not null and window_end > coalesce(from_ms($5), '-infinity')
  and sensor_window_fits(window_start, window_end, $3, $4)

-- name: drop-misfits
-- One row: how many open windows were not of the size $3 and the slide $4, and the start of the first.
-- Such final ones stay, and the shard notes how far they reach.
with dropped as (
  delete from sensor_windows
  where pipeline = $1 and shard = $2 and final_batch_id is null and not sensor_window_fits(window_start, window_end, $3, $4)
  returning window_start
),
noted as (
  update sensor_shards
  set former_windows = (
    select json_build_object('until', to_ms(max(window_end)), 'longest', max(to_ms(window_end) - to_ms(window_start)))
    from sensor_windows
    where pipeline = $1 and shard = $2 and final_batch_id is not null
      and not sensor_window_fits(window_start, window_end, $3, $4)
    having count(*) > 0
  )
  where pipeline = $1 and shard = $2
)
select count(*)::int, to_ms(min(window_start)) as start from dropped

-- name: count
-- One row is a window that was missing, or open with another count, now counted from the stored readings.
-- Readings are first summed over the longest step that divides both the size and the slide.
with given as (
  select @size::bigint as size, @slide::bigint as slide, gcd(@size::bigint, @slide::bigint) as step
),
steps as (
  select sensor, metric, floor(to_ms(time) / step)::bigint * step as at, count(*), sum(value), min(value), max(value)
  from sensor_readings, given
  where pipeline = @pipeline and partition % @shards = @shard
    and time >= from_ms(@first)
    and time < from_ms(@last::bigint + @size::bigint)
    and sensor = any (@sensors)
  group by 1, 2, 3
)
insert into sensor_windows as held (
  pipeline, shard, batch_id, sensor, metric, window_start, window_end, count, sum, avg, min, max, revision, final_batch_id
)
select @pipeline, @shard, @batch::bigint, sensor, metric, from_ms(start), from_ms(start + size),
  sum(count), sum(sum), sensor_mean(sum(sum), sum(count)), min(min), max(max), @batch::bigint,
  case when start + size <= @watermark::float8 then @batch::bigint end
from given, steps, generate_series(floor(at::numeric / slide)::bigint * slide, at - size + 1, -slide) as start
where true
  and start >= @first
  and start = any (@starts)
group by sensor, metric, start, size
on conflict (pipeline, sensor, metric, window_start, window_end, shard) do update
set (batch_id, count, sum, avg, min, max) = (
  excluded.batch_id, excluded.count, excluded.sum, excluded.avg, excluded.min, excluded.max
)
where held.final_batch_id is null and held.count <> excluded.count
returning final_batch_id is null as open

-- name: add
-- One row is a window that now also counts those of the readings $4 that lie in its span. None is longer than $5.
-- Those of the size $6 and the slide $7 are left out. Each finds its readings by a binary search.
with given as (
  select sensor, metric, array_agg(time order by time) as times, array_agg(value order by time) as values,
    from_ms(min(time)) as first, from_ms(max(time)) as last, from_ms(min(time) - $5) as earliest
  from json_to_recordset($4) as given (sensor text, metric text, time float8, value float8)
  group by 1, 2
)
insert into sensor_windows as held (
  pipeline, shard, batch_id, sensor, metric, window_start, window_end, count, sum, avg, min, max
)
select $1::text, $2::int, $3::bigint, sensor, metric, near.*, added.*
from given,
  lateral (
    select distinct window_start, window_end from sensor_windows
    where (pipeline, sensor, metric, shard) = ($1, given.sensor, given.metric, $2)
      and window_start between earliest and last and window_end > first
      and not sensor_window_fits(window_start, window_end, $6, $7)
  ) as near,
  lateral (
    select count(*), sum(value), sensor_mean(sum(value), count(*)), min(value), max(value)
    from unnest(
      given.values[width_bucket(to_ms(window_start) - 1, times) + 1 : width_bucket(to_ms(window_end) - 1, times)]
    ) as value
    having count(*) > 0
  ) as added
on conflict (pipeline, sensor, metric, window_start, window_end, shard) do update
set count = held.count + excluded.count, sum = held.sum + excluded.sum,
  avg = sensor_mean(held.sum + excluded.sum, held.count + excluded.count),
  min = least(held.min, excluded.min), max = greatest(held.max, excluded.max), batch_id = excluded.batch_id,
  final_batch_id = case when held.final_batch_id is not null then excluded.batch_id end,
  revision = case when held.final_batch_id is not null then excluded.batch_id else held.revision end
returning final_batch_id is null as open

-- name: close
-- One row is an open window of a retired pipeline, now final.
update sensor_windows set batch_id = $3, final_batch_id = $3
where pipeline = $1 and shard = $2 and final_batch_id is null

-- name: announce
-- One row is the batch $1, by which followers learn of $2 more windows.
update sensor_batches set windows = windows + $2 where batch_id = $1
