-- A window also has its spread, its first and last reading, and on request a time-weighted mean.

-- What is known of some readings. `squares` is the sum of their squared deviations from their mean.
create type sensor_summary as (
  count bigint, sum float8, min float8, max float8,
  squares float8, first_time timestamptz, first float8, last_time timestamptz, last float8
);

-- The sample standard deviation.
create function sensor_stddev(squares float8, count float8) returns float8 language sql immutable
  return case when count > 1 and squares is not null then sqrt(sensor_mean(squares, count - 1)) end;

-- They are null in a window that was final before this migration.
alter table sensor_windows
  add squares float8,
  add first_time timestamptz,
  add first float8,
  add last_time timestamptz,
  add last float8,
  add stddev float8 generated always as (sensor_stddev(squares, count)) stored,
  add time_weighted_avg float8;

create function sensor_summary_of(w sensor_windows) returns sensor_summary language sql immutable
  return (w.count, w.sum, w.min, w.max, w.squares, w.first_time, w.first, w.last_time, w.last)::sensor_summary;

-- The readings of `b` came after those of `a`, which decides between two with one time. What either lacks stays null.
-- Postgres calls it an error when the square of a tiny gap is zero.
create function sensor_merge(a sensor_summary, b sensor_summary) returns sensor_summary language sql immutable strict
begin atomic
  select (a).count + (b).count, (a).sum + (b).sum, least((a).min, (b).min), greatest((a).max, (b).max),
    (a).squares + (b).squares
      + case when abs(gap) > 1e-150 then gap * gap * (a).count * (b).count / ((a).count + (b).count) else 0 end,
    case b_first when true then (b).first_time when false then (a).first_time end,
    case b_first when true then (b).first when false then (a).first end,
    case b_last when true then (b).last_time when false then (a).last_time end,
    case b_last when true then (b).last when false then (a).last end
  from (
    select sensor_mean((b).sum, (b).count) - sensor_mean((a).sum, (a).count) as gap,
      (b).first_time < (a).first_time as b_first, (b).last_time >= (a).last_time as b_last
  ) as compared;
end;

create aggregate sensor_total(sensor_summary) (sfunc = sensor_merge, stype = sensor_summary);

-- The pipelines work out where windows lie.
drop function sensor_window_fits;

-- An open window gets its figures from the stored readings, if they are all there.
with open as (select * from sensor_windows where final_batch_id is null),
counted as (
  select pipeline, sensor, metric, window_start, window_end, shard, count(*), var_pop(value) * count(*) as squares,
    min(time) as first_time, (min(array[to_ms(time), reading.batch_id, kafka_offset, member, value]))[5] as first,
    max(time) as last_time, (max(array[to_ms(time), reading.batch_id, kafka_offset, member, value]))[5] as last
  from sensor_readings as reading
  join open using (pipeline, sensor, metric)
  where time >= (select min(window_start) from open) and time >= window_start and time < window_end
  group by 1, 2, 3, 4, 5, 6
)
update sensor_windows as held
set (squares, first_time, first, last_time, last) = (c.squares, c.first_time, c.first, c.last_time, c.last)
from counted as c
where (held.pipeline, held.sensor, held.metric, held.window_start, held.window_end, held.shard, held.count)
  = (c.pipeline, c.sensor, c.metric, c.window_start, c.window_end, c.shard, c.count);
