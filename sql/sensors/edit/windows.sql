-- Brings a shard's windows in line with its stored readings.

-- name: spans
-- One row is a span in which the shard has windows, open ones or final ones.
select to_ms(window_start) as start, to_ms(window_end) as "end", final_batch_id is null as open
from sensor_windows
where pipeline = $1 and shard = $2
group by window_start, window_end, open

-- name: reopen
-- One row is a window, among those from $3 to $4, that a retirement made final before the watermark reached it.
update sensor_windows set final_batch_id = null, time_weighted_avg = null, revision = $5
where pipeline = $1 and shard = $2 and final_batch_id is not null
  and (to_ms(window_start), to_ms(window_end)) in (select * from unnest($3::float8[], $4::float8[]))

-- name: drop-misfits
-- One row is an open window among those from $3 to $4. Such final ones stay, and $5 tells how far they reach.
with noted as (update sensor_shards set former_windows = $5 where pipeline = $1 and shard = $2)
delete from sensor_windows
where pipeline = $1 and shard = $2 and final_batch_id is null
  and (to_ms(window_start), to_ms(window_end)) in (select * from unnest($3::float8[], $4::float8[]))

-- name: occupied
-- One row is the start of a stretch of @step milliseconds in which the shard has stored readings.
select distinct floor(to_ms(time) / @step) * @step as start
from sensor_readings
where pipeline = @pipeline and partition % @shards = @shard
  and time >= from_ms(@first)

-- name: count
-- One row is a window from @starts to @ends that was missing, or open with another count, now counted from the stored
-- readings. These are first summed over the steps between two @bounds.
with steps as (
  select sensor, metric, width_bucket(to_ms(time), @bounds::float8[]) as step, (
    count(*), sum(value), min(value), max(value), var_pop(value) * count(*),
    min(time), (min(array[to_ms(time), batch_id, kafka_offset, member, value]))[5],
    max(time), (max(array[to_ms(time), batch_id, kafka_offset, member, value]))[5]
  )::sensor_summary as summary
  from sensor_readings
  where pipeline = @pipeline and partition % @shards = @shard
    and time >= from_ms(@first) and time < from_ms(@last)
    and sensor = any (@sensors)
  group by 1, 2, 3
),
-- Starts and ends are both in order, so a step's windows follow each other.
counted as (
  select sensor, metric, (@starts::float8[])[at] as start, (@ends::float8[])[at] as "end",
    sensor_total(summary order by step) as total
  from steps, generate_series(
    width_bucket((@bounds::float8[])[step], @ends::float8[]) + 1, width_bucket((@bounds::float8[])[step], @starts::float8[])
  ) as at
  group by sensor, metric, at
)
insert into sensor_windows as held (
  pipeline, shard, batch_id, sensor, metric, window_start, window_end,
  count, sum, min, max, squares, first_time, first, last_time, last, avg, revision, final_batch_id
)
select @pipeline, @shard, @batch::bigint, sensor, metric, from_ms(start), from_ms("end"),
  (total).*, sensor_mean((total).sum, (total).count), @batch::bigint,
  case when "end" <= @watermark::float8 then @batch::bigint end
from counted
on conflict (pipeline, sensor, metric, window_start, window_end, shard) do update
set (count, sum, min, max, squares, first_time, first, last_time, last, avg)
  = (excluded.count, excluded.sum, excluded.min, excluded.max, excluded.squares,
    excluded.first_time, excluded.first, excluded.last_time, excluded.last, excluded.avg),
  batch_id = excluded.batch_id
where held.final_batch_id is null and held.count <> excluded.count
returning final_batch_id is null as open

-- name: add
-- One row is a window that now also counts those of the readings $4 that lie in its span. None is longer than $5.
-- Those from $6 to $7 are left out. Each finds its readings by a binary search.
with given as (
  select sensor, metric, array_agg(time order by time, place) as times, array_agg(value order by time, place) as values,
    from_ms(min(time)) as since, from_ms(max(time)) as until, from_ms(min(time) - $5) as earliest
  from rows from (json_to_recordset($4) as (sensor text, metric text, time float8, value float8))
    with ordinality as given (sensor, metric, time, value, place)
  group by 1, 2
)
insert into sensor_windows as held (
  pipeline, shard, batch_id, sensor, metric, window_start, window_end,
  count, sum, min, max, squares, first_time, first, last_time, last, avg
)
select $1::text, $2::int, $3::bigint, sensor, metric, window_start, window_end, added.*
from given,
  lateral (
    select distinct window_start, window_end,
      width_bucket(to_ms(window_start) - 1, times) + 1 as i, width_bucket(to_ms(window_end) - 1, times) as j
    from sensor_windows
    where (pipeline, sensor, metric, shard) = ($1, given.sensor, given.metric, $2)
      and window_start between earliest and until and window_end > since
      and (to_ms(window_start), to_ms(window_end)) not in (select * from unnest($6::float8[], $7::float8[]))
  ) as near,
  lateral (
    select count(*), sum(value), min(value), max(value), var_pop(value) * count(*),
      from_ms(times[i]), given.values[i], from_ms(times[j]), given.values[j], sensor_mean(sum(value), count(*))
    from unnest(given.values[i:j]) as value
    having count(*) > 0
  ) as added
on conflict (pipeline, sensor, metric, window_start, window_end, shard) do update
set (count, sum, min, max, squares, first_time, first, last_time, last, avg) = (
    select *, sensor_mean(sum, count) from sensor_merge(sensor_summary_of(held), sensor_summary_of(excluded))
  ),
  batch_id = excluded.batch_id,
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
