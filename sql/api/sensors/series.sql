-- One row is one step of one metric of one sensor, at the time of its first reading.
-- Steps count from the epoch, so that a chart keeps its shape as its range slides.
with chosen as (
  select distinct sensor
  from sensor_latest
  where pipeline = @pipeline
    and sensor = any (@sensor)
  order by sensor
  limit 50
)
-- The average of doubles squares them, and fails on one wild reading. Nor does Postgres round a tiny mean to zero.
select sensor, metric, min(time) as time, count(*)::int,
  case when abs(avg(value::numeric)) > 2.5e-324 then avg(value::numeric)::float8 else 0 end as avg, min(value), max(value)
from sensor_readings
where pipeline = @pipeline and time >= @from and time < @to and sensor in (select sensor from chosen)
group by sensor, metric, date_bin(make_interval(secs => @step_seconds), time, 'epoch')
order by sensor, metric, time
