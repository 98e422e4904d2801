-- Acknowledgements and mutes. In each statement $1 is a pipeline, and $2 and $3 are a sensor and a rule, or null for all.

-- name: ack
-- One row is an open alert that is now acknowledged, with the note $4. $1 may also be its id. Nothing more is sent of it.
with acked as (
  update sensor_alerts
  set acked_at = coalesce(acked_at, now()), ack_note = coalesce($4, ack_note)
  where closed_at is null and $1 in (pipeline, id::text) and sensor = coalesce($2, sensor) and rule = coalesce($3, rule)
  returning id, pipeline, sensor, rule, opened_at
),
told as (
  insert into sensor_alert_events (alert_id, state, time, webhook_due_at)
  select alert_id, 'acknowledged', now(), now() from sensor_alert_events
  where alert_id in (select id from acked) and state = 'open' and (webhook_due_at is not null or destinations <> '{}')
  on conflict do nothing
)
select pipeline, sensor, rule, opened_at from acked order by sensor, rule

-- name: mute
-- One row: the mute, which lasts $4 milliseconds from now and has the note $5. Those that have run out are dropped.
with over as (
  delete from sensor_mutes where muted_until < now() and (pipeline, sensor, rule) is distinct from ($1, $2, $3)
)
insert into sensor_mutes (pipeline, sensor, rule, muted_until, note)
values ($1, $2, $3, now() + $4 * interval '1 millisecond', $5)
on conflict (pipeline, coalesce(sensor, ''), coalesce(rule, '')) do update
set (muted_at, muted_until, note) = (excluded.muted_at, excluded.muted_until, excluded.note)
returning pipeline, sensor, rule, muted_until

-- name: unmute
-- One row is a mute that is lifted.
delete from sensor_mutes
where muted_until > now() and pipeline = $1 and ($2::text is null or sensor = $2) and ($3::text is null or rule = $3)
returning pipeline, sensor, rule, muted_until

-- name: covering
-- One row is a mute that covers all of that.
select pipeline, sensor, rule, muted_until from sensor_mutes_of($1, $2, $3)

-- name: sensors
-- One row is a sensor that the pipeline has heard from.
select sensor from sensor_latest where pipeline = $1
union
select sensor from sensor_alerts where pipeline = $1 and closed_at is null
order by sensor
