-- One row is one sensor with its latest readings. Silence comes first, since it makes every other state stale.
with states as (
  select pipeline, sensor, rule as state, message, case rule when 'silent' then 1 when 'clock' then 4 else 3 end as rank,
    coalesce(severity, 'warning') as severity, sensor_alert_need(alert) as need
  from sensor_alerts as alert
  where closed_at is null
    and pipeline = @pipeline
  union all
  select pipeline, sensor, status, message, case status when 'safe' then 5 else 2 end,
    null, case when status <> 'safe' then array[0, (status = 'critical')::int]::float8[] end
  from sensor_statuses
),
chosen as (
  select distinct on (pipeline, sensor) pipeline, sensor, state, message,
    min(severity) over own as severity, max(need) over own as most_need
  from states
  window own as (partition by pipeline, sensor)
  order by pipeline, sensor, rank, states.severity, state
),
-- A sensor that is awaited is not retired, whatever became of its earlier metrics.
known as (
  select pipeline, sensor from sensor_latest
  where (dormant in ('retired', 'shelved') is true) = @retired
    and pipeline = @pipeline
  union
  select pipeline, sensor from sensor_absent
  where not @retired
    and pipeline = @pipeline
  except
  select pipeline, sensor from sensor_absent where @retired
),
page as (
  select pipeline, sensor, state, message, severity, need
  from known
  left join chosen using (pipeline, sensor),
    lateral (select coalesce(case when @order = 'need' then most_need end, '{}') as need) as key
  where true
    and sensor = @sensor
    and (sensor ~ @search or (pipeline, sensor) in (select pipeline, sensor from sensor_list where name ~ @search or site ~ @search))
    and (need, @cursor_0, @cursor_1) < (@cursor_2::float8[], pipeline, sensor)
  order by need desc, pipeline, sensor
  limit @limit
)
select pipeline, sensor, name, site, latitude, longitude,
  case when @retired then 'retired' else coalesce(state, case when latest is null then 'unheard' end, 'safe') end as state,
  message, severity, coalesce(latest, '[]') as latest,
  (select max(muted_until) from sensor_mutes_of(pipeline, sensor, null)) as muted_until,
  json_build_array(pipeline, sensor, need) as cursor
from page
left join sensor_list using (pipeline, sensor),
  lateral (
    select json_agg(json_build_object(
      'metric', metric, 'value', value, 'unit', unit,
      'time', to_char(time at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')
    ) order by metric) as latest
    from sensor_latest
    where (pipeline, sensor) = (page.pipeline, page.sensor) and (dormant in ('retired', 'shelved') is true) = @retired
  ) as heard
order by need desc, pipeline, sensor
