-- One row is a final window with a new time-weighted mean: one that the batch $2 of the pipeline $1 made final or
-- corrected, or a later one that begins with a corrected reading. Each reading holds until the next.
with touched as (
  select sensor, metric, min(window_start) as since, max(window_end) as until
  from sensor_windows
  where pipeline = $1 and final_batch_id = $2
  group by 1, 2
),
due as (
  select sensor, metric, later.*
  from touched, lateral (
    select ctid as place, window_start, window_end from sensor_windows
    where (pipeline, sensor, metric) = ($1, touched.sensor, touched.metric) and coalesce(final_batch_id, 0) > 0
      and window_start >= since
      and window_start > coalesce((select max(time) from sensor_pruned where pipeline = $1), '-infinity')
      and window_start <= coalesce((
        select first_time from sensor_windows
        where (pipeline, sensor, metric) = ($1, touched.sensor, touched.metric) and window_start >= until
        order by window_start limit 1
      ), 'infinity')
    offset 0
  ) as later
),
-- The level at a window's start is among the readings just before it, or is the last of an earlier window.
levels as (
  select sensor, metric, time, value, batch_id, kafka_offset, member
  from sensor_readings
  where pipeline = $1
    and time >= (select min(window_start - (window_end - window_start)) from due)
    and time < (select max(window_end) from due)
    and (sensor, metric) in (select sensor, metric from touched) is true
  union all
  select sensor, metric, earlier.*, null, null, null
  from touched, lateral (
    select last_time, last from sensor_windows
    where (pipeline, sensor, metric) = ($1, touched.sensor, touched.metric)
      and window_start < since and window_end <= since and last is not null
    order by window_start desc limit 1
  ) as earlier
),
-- Grouped and not joined: the statistics know nothing of a new batch, and a join would then compare every two rows.
series as materialized (
  select array_agg(to_ms(time) order by time, batch_id, kafka_offset, member) filter (where place is null) as times,
    array_agg(value order by time, batch_id, kafka_offset, member) filter (where place is null) as values,
    array_agg(place order by place) filter (where place is not null) as places,
    array_agg(to_ms(time) order by place) filter (where place is not null) as starts,
    array_agg(value order by place) filter (where place is not null) as ends
  from (
    select *, null::tid as place from levels
    union all
    select sensor, metric, window_start, to_ms(window_end), null, null, null, place from due
  ) as both_kinds
  group by sensor, metric
),
-- Each window finds its readings by a binary search.
weighed as materialized (
  select place, (
    select sensor_mean(sum(value * lasted), sum(lasted))
    from unnest(series.values[i:j], times[i:j], times[i + 1:j]) as level (value, since, until),
      lateral (select coalesce(until, "end") - greatest(since, start) as lasted) as held
  ) as mean
  from series, unnest(places, starts, ends) as due (place, start, "end"),
    lateral (select greatest(width_bucket(start, times), 1) as i, width_bucket("end" - 1, times) as j) as slice
)
update sensor_windows as held
set time_weighted_avg = mean, batch_id = $2, final_batch_id = $2,
  revision = case when final_batch_id = $2 then revision else $2 end
from weighed
where held.ctid = place and time_weighted_avg is distinct from mean
