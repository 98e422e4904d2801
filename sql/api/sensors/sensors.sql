-- One row is one sensor with its latest readings. Silence comes first, since it makes every other state stale.
with page as (
  select pipeline, sensor,
    json_agg(json_build_object(
      'metric', metric, 'value', value, 'unit', unit,
      'time', to_char(time at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')
    ) order by metric) as latest
  from sensor_latest
  where (dormant in ('retired', 'shelved') is true) = @retired
    and pipeline = @pipeline
    and sensor = @sensor
    and (pipeline, sensor) > (@cursor_0, @cursor_1)
  group by pipeline, sensor
  order by pipeline, sensor
  limit @limit
),
states as (
  select pipeline, sensor, rule as state, message, case rule when 'silent' then 1 when 'clock' then 4 else 3 end as rank
  from sensor_alerts
  where closed_at is null
  union all
  select pipeline, sensor, status, message, case status when 'safe' then 5 else 2 end from sensor_statuses
),
chosen as (
  select distinct on (pipeline, sensor) * from states order by pipeline, sensor, rank, state
)
select pipeline, sensor, case when @retired then 'retired' else coalesce(state, 'safe') end as state, message, latest,
  (select max(muted_until) from sensor_mutes_of(pipeline, sensor, null)) as muted_until,
  json_build_array(pipeline, sensor) as cursor
from page
left join chosen using (pipeline, sensor)
order by pipeline, sensor
