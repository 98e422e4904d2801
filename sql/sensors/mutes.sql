-- Acknowledgements and mutes. Unless a statement says otherwise, $1 is a pipeline, and $2 and $3 are a sensor and a rule,
-- or null for all. Each change is also added to sensor_actions.

-- name: alerts
-- One row is an open alert of the pipeline, or else one of the alerts $4.
select id as episode, closed_at is null and sensor = coalesce($2, sensor) and rule = coalesce($3, rule) as wanted
from sensor_alerts
where (pipeline = $1 and closed_at is null) or id = any ($4)

-- name: ack
-- One row is an open alert among $1 that $2 has now acknowledged, with the note $3. Its destinations are told through an event.
-- It stays with the first person, who alone can change its note. Locked alerts are passed over: a commit takes them in
-- an order of its own, so waiting for one while holding another could deadlock.
with acked as (
  update sensor_alerts
  set acked_at = coalesce(acked_at, now()),
    acked_by = case when acked_at is null then $2 else acked_by end,
    ack_note = case when acked_at is null or acked_by = $2 then coalesce($3, ack_note) else ack_note end
  where id = any (array(select id from sensor_alerts where id = any ($1) and closed_at is null for no key update skip locked))
  returning id, pipeline, sensor, rule, opened_at, acked_at, acked_by, ack_note
),
recorded as (
  insert into sensor_actions (batch_id, action, pipeline, sensor, rule, episode, acted_by, note)
  select (select sensor_action_batch()), 'ack', pipeline, sensor, rule, id, $2, $3 from acked
),
told as (
  insert into sensor_alert_events (alert_id, state, time, webhook_due_at)
  select alert_id, 'acknowledged', now(), now() from sensor_alert_events
  where alert_id in (select id from acked) and state = 'open' and (webhook_due_at is not null or destinations <> '{}')
  on conflict do nothing
)
select id as episode, pipeline, sensor, rule, opened_at, acked_at, acked_by, ack_note from acked order by sensor, rule

-- name: mute
-- One row: the mute by $4, with the note $5, which lasts $6 milliseconds from now. Those that have run out are dropped.
with muted as (
  insert into sensor_mutes (pipeline, sensor, rule, muted_by, note, muted_until)
  values ($1, $2, $3, $4, $5, now() + $6 * interval '1 millisecond')
  on conflict (pipeline, coalesce(sensor, ''), coalesce(rule, '')) do update
  set (muted_at, muted_until, muted_by, note) = (excluded.muted_at, excluded.muted_until, excluded.muted_by, excluded.note)
  returning *
),
recorded as (
  insert into sensor_actions (batch_id, action, pipeline, sensor, rule, muted_until, acted_by, note)
  select sensor_action_batch(), 'mute', pipeline, sensor, rule, muted_until, $4, $5 from muted
),
over as (
  delete from sensor_mutes
  where ctid in (
    select ctid from sensor_mutes where muted_until < now() and (pipeline, sensor, rule) is distinct from ($1, $2, $3)
    for update skip locked
  )
)
table muted

-- name: unmute
-- One row is a mute that $4 has lifted, with the note $5.
with lifted as (
  delete from sensor_mutes
  where muted_until > now() and pipeline = $1 and ($2::text is null or sensor = $2) and ($3::text is null or rule = $3)
  returning *
),
recorded as (
  insert into sensor_actions (batch_id, action, pipeline, sensor, rule, muted_until, acted_by, note)
  select (select sensor_action_batch()), 'unmute', pipeline, sensor, rule, muted_until, $4, $5 from lifted
)
table lifted

-- name: covering
-- One row is a mute that covers all of that.
select * from sensor_mutes_of($1, $2, $3)

-- name: sensors
-- One row is a sensor that the pipeline has heard from, or lists.
select sensor from sensor_latest where pipeline = $1
union
select sensor from sensor_list where pipeline = $1
union
select sensor from sensor_alerts where pipeline = $1 and closed_at is null
order by sensor
