-- The queue of notifications. Commits mark their alert events, and a worker copies each to its destinations.

-- name: marked
-- One row is an alert event that has yet to be queued. A closing waits for its opening, and says who was given that.
select event.id, alert.id as episode, event.state, pipeline, sensor, metric, rule, message, event.time, event.value,
  case event.state when 'closed' then close_reason end as reason, nullif(began_at, opened_at) as began_at,
  opening.destinations as told
from sensor_alert_events as event
join sensor_alerts as alert on alert.id = event.alert_id
left join sensor_alert_events as opening
  on event.state = 'closed' and opening.alert_id = event.alert_id and opening.state = 'open'
where event.webhook_due_at is not null and opening.webhook_due_at is null
order by event.id
limit 1000

-- name: add
-- One row is an alert event of $1 for one destination. An acknowledged alert has none, and one that opened and closed
-- under a mute takes its opening back.
with taken as (
  update sensor_alert_events as event
  set webhook_due_at = null, webhook_error = null, destinations = given.destinations
  from json_to_recordset($1) as given (id bigint, destinations text[], notice json)
  where event.id = given.id and event.id in (
    select id from sensor_alert_events where id = any ($2) and webhook_due_at is not null for update skip locked
  )
  returning event.id, alert_id, state, given.destinations, notice
),
wanted as (
  select taken.id, destination, alert_id::text as episode, state, notice,
    exists (select from sensor_mutes_of(pipeline, sensor, rule)) as muted
  from taken
  join sensor_alerts as alert on alert.id = alert_id
  cross join unnest(destinations) as destination
  where acked_at is null
),
untold as (
  delete from notifications as opening using wanted
  where wanted.muted and wanted.state = 'closed' and opening.attempts = 0
    and (opening.episode, opening.state, opening.destination) = (wanted.episode, 'open', wanted.destination)
  returning opening.episode, opening.destination
)
insert into notifications (destination, episode, state, notice)
select destination, episode, state, notice from wanted
where (episode, destination) not in (table untold)
order by id
on conflict do nothing

-- name: lease
-- One row is a notification to send now, which no other worker takes for its destination's lease. A closing waits for
-- its opening, and a first attempt comes before any retry. With $2, only the notices of runs are taken.
with due as materialized (
  select next.id, lease_ms
  from json_to_recordset($1) as wanted (name text, room int, lease_ms float8)
  cross join lateral (
    select id from notifications as one
    where destination = wanted.name and due_at <= now()
      and not (state = 'closed' and exists (
        select from notifications where (episode, state, destination) = (one.episode, 'open', one.destination)
      ))
      and not exists (select from sensor_mutes_of(notice ->> 'pipeline', notice ->> 'sensor', notice ->> 'rule'))
      and (not $2 or notice ->> 'pipeline' is null)
    order by attempts > 0, due_at, id
    limit wanted.room
    for update skip locked
  ) as next
  where not exists (select from notify_destinations where name = wanted.name and throttled_until > now())
),
leased as (
  update notifications
  set due_at = now() + lease_ms * interval '1 millisecond', attempts = attempts + 1
  from due
  where notifications.id = due.id
  returning notifications.id, destination, attempts, notice, recipients
)
select * from leased order by id

-- name: settle
-- One row of $1 is an attempt that has ended. Its notification is due again after wait_ms, or else is done with.
with ended as (
  select * from json_to_recordset($1) as given (
    id bigint, destination text, attempts int, wait_ms float8, recipients text[],
    place int, delivered boolean, error text, refused boolean, throttled boolean
  )
),
done as (delete from notifications where id in (select id from ended where wait_ms is null)),
again as (
  update notifications as one
  set due_at = now() + wait_ms * interval '1 millisecond', recipients = coalesce(ended.recipients, one.recipients)
  from ended
  where (one.id, one.attempts) = (ended.id, ended.attempts) and wait_ms is not null
)
insert into notify_destinations as known (name, connected, refused, error, error_at, throttled_until)
select destination, (array_agg(delivered order by place desc))[1], count(*) filter (where refused),
  (array_agg(error order by place desc) filter (where not delivered))[1], max(now()) filter (where not delivered),
  now() + max(wait_ms) filter (where throttled) * interval '1 millisecond'
from ended
where delivered or error is not null
group by destination
order by destination
on conflict (name) do update
set connected = excluded.connected, refused = known.refused + excluded.refused,
  error = coalesce(excluded.error, known.error), error_at = coalesce(excluded.error_at, known.error_at),
  throttled_until = greatest(excluded.throttled_until, known.throttled_until)

-- name: forget
-- Drops what has waited a week for a destination that is not among $1, and so has left the settings.
delete from notifications where destination <> all ($1) and queued_at < now() - interval '7 days'

-- name: health
-- One row is one of the destinations $1, or another for which something waits. What a mute holds back does not count as waiting.
select name, coalesce(connected, true) as connected, coalesce(refused, 0)::float8 as lost, error, error_at,
  (
    select count(*)::int from notifications
    where destination = name
      and not exists (select from sensor_mutes_of(notice ->> 'pipeline', notice ->> 'sensor', notice ->> 'rule'))
  ) + (
    select count(*)::int from sensor_alert_events where webhook_due_at is not null and name = 'sensors.webhook'
  ) as waiting
from (select unnest($1::text[]) union select destination from notifications) as wanted (name)
left join notify_destinations using (name)
order by array_position($1, name), name
