-- The orders in which the Sensors page lists alerts.

create index sensor_alerts_closed on sensor_alerts (closed_at);

-- How much an open alert needs a person. The greatest is unanswered, critical, the oldest by the minute, and the
-- furthest past its limit. A rule of change has no such limit, and is judged by its drift since it opened.
-- The alerts of a join whose status is critical count as critical.
create function sensor_alert_need(alert sensor_alerts) returns double precision[] language sql stable as $$
  select array[
    (alert.acked_at is null and not exists (select from sensor_mutes_of(alert.pipeline, alert.sensor, alert.rule)))::int,
    (alert.severity is not distinct from 'critical' or exists (
      select from sensor_statuses where (pipeline, sensor, status) = (alert.pipeline, alert.sensor, 'critical')
    ))::int,
    -floor(to_ms(coalesce(alert.began_at, alert.opened_at)) / 60000),
    coalesce(abs(alert.peak - coalesce(level::float8, alert.value)), 0)
  ]
  from (select) as always
  left join (
    select coalesce(own ->> 'above', own ->> 'below', rule ->> 'above', rule ->> 'below') as level
    from sensor_shards,
      json_extract_path(definition, 'inputs', alert.metric, 'thresholds', alert.rule) as rule,
      json_extract_path(rule, 'sensors', alert.sensor) as own
    where pipeline = alert.pipeline and shard = alert.shard
  ) as threshold on true
$$;
