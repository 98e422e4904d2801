-- The queue of notifications. Commits mark their alert events, and a worker copies each to its destinations.

-- name: marked
-- One row is an alert event that has yet to be queued, with who was given its opening, if that has been queued.
select event.id, alert.id as episode, event.state, pipeline, sensor, metric, rule, message, event.time, event.value,
  case event.state when 'closed' then close_reason when 'acknowledged' then ack_note end as reason,
  case event.state when 'acknowledged' then acked_by end as by, nullif(began_at, opened_at) as began_at, severity,
  acked_at is not null as acked, opening.destinations as told
from sensor_alert_events as event
join sensor_alerts as alert on alert.id = event.alert_id
left join sensor_alert_events as opening on opening.alert_id = event.alert_id and opening.state = 'open'
where event.webhook_due_at is not null
order by event.id
limit $1

-- name: add
-- One row is an alert event of $1 for one destination. It waits for a worker that is adding the same events, so that
-- no closing is seen before its opening.
with locked as materialized (
  select id, webhook_due_at as marked_at from sensor_alert_events
  where id = any ($2) and webhook_due_at is not null
  order by id
  for update
),
taken as (
  update sensor_alert_events as event
  set webhook_due_at = null, webhook_error = null, destinations = given.destinations
  from json_to_recordset($1) as given (id bigint, destinations text[], notice json)
  join locked using (id)
  where event.id = given.id
  returning event.id, alert_id, state, given.destinations, notice, marked_at
)
insert into notifications (destination, episode, state, notice, queued_at)
select unnest(destinations), alert_id, state, notice, marked_at from taken
order by id
on conflict do nothing

-- name: withdraw
-- Takes back what need no longer be sent to the destinations $1, once an episode is closed or acknowledged: a reminder,
-- an email that keeps failing for some recipients, an opening that was waiting for `after` or for a mute to end, and all
-- that a person has acknowledged. A broker gets the end of an opening that may have reached it.
with wanted as (select * from json_to_recordset($1) as wanted (name text, after_ms float8, broker boolean)),
waiting as not materialized (
  select one.id, destination, episode, attempts, reminder, revision, due_at, recipients, pipeline, sensor, rule, after_ms, broker,
    case when sensor is not null then episode::uuid end as alert
  from wanted
  join notifications as one on destination = wanted.name and state = 'open'
),
conditional as materialized (
  select * from waiting
  where (recipients is not null and attempts > 5)
    or case when reminder > 0 then due_at <= now() else attempts = 0 and after_ms > 0 end
  union
  select * from waiting as one
  where (destination, episode) in (select destination, episode from notifications where rank = 3)
    and (attempts = 0 or (broker and due_at <= now())) and exists (select from sensor_mutes_of(one.pipeline, one.sensor, one.rule))
),
moot as (
  delete from notifications as one using conditional as was
  where (one.id, one.attempts, one.reminder) = (was.id, was.attempts, was.reminder)
    and not exists (select from notify_incidents where episode = was.episode and closed_at is null)
    and not exists (select from sensor_alerts where id = alert and closed_at is null and acked_at is null)
    and not exists (select from sensor_alert_events where alert_id = alert and webhook_due_at is not null)
  returning was.*
),
untold as (select alert, episode, destination from moot where reminder = 0 and revision = 0 and attempts = 0),
unlisted as (
  update sensor_alert_events
  set destinations = array(select unnest(destinations) except select destination from untold where alert = alert_id)
  where state = 'open' and alert_id in (select alert from untold)
)
delete from notifications
where id not in (select id from moot) and (episode, destination) in (
  select episode, destination from untold
  union
  select episode, destination from wanted
  join notifications on destination = wanted.name and rank = 3 and state = 'acknowledged'
  where not broker
)

-- name: due
-- One row is a notification that one of the destinations $1 may be sent now. With $2, only those of runs and earthquakes count.
-- A broker gets them in order, but for a sensor whose notices it has refused, and a mute does not keep the end of an alarm
-- from it. Others get the most urgent first, a first attempt before a retry, and a closing or a follow-up only after what came before it.
select wanted.name as destination, next.id, attempts, reminder, notice, recipients, held_since is not null as held,
  state = 'closed' and sensor is not null and (pipeline, sensor, notice ->> 'metric', rule) in (
    select pipeline, sensor, metric, rule from sensor_alerts where closed_at is null
  ) as reopened
from json_to_recordset($1) as wanted (name text, room int, after_ms float8, repeat_ms float8, broker boolean, pace text)
left join notify_destinations using (name)
cross join lateral (
  with ripe as not materialized (
    select * from notifications
    where destination = wanted.name and notification_ripens(state, reminder, attempts, queued_at, after_ms, repeat_ms) <= now()
      and (not $2 or pipeline is null)
      and not exists (select from sensor_mutes_of(pipeline, sensor, rule) where not broker or state = 'open')
  ),
  free as not materialized (
    select * from ripe as one
    where (state = 'open' and revision = 0) or not exists (
      select from notifications as earlier
      where (episode, destination) = (one.episode, one.destination) and (revision, state <> 'open') < (one.revision, one.state <> 'open')
        and not (broker and exists (select from ripe where id = earlier.id))
    )
  )
  (
    select * from free
    where broker and coalesce(sensor, rule) not in (
      select coalesce(sensor, rule) from notifications where destination = wanted.name and due_at > now()
    )
    order by id
    limit wanted.room
  )
  union all
  (
    select * from free where not broker and due_at <= now() and state <> 'acknowledged'
    order by rank, attempts > 0, due_at, id
    limit wanted.room
  )
) as next
where (throttled_until > now()) is not true
  and ($2 or not exists (select from notify_paces where key = pace and greatest(free_at, token_at) > now()))
  -- One that is at fault is tried less and less often, but at once for each new notification.
  and (held_since is null
    or error_at + least(greatest(error_at - held_since, '1 second'), '30 seconds') <= now()
    or exists (select from notifications where destination = wanted.name and attempts = 0 and due_at > error_at))
order by wanted.name, case when not broker then (rank, attempts > 0, due_at) end, next.id

-- name: lease
-- One row is one of the notifications $1, which no other worker takes for $2 ms. With the pace $3 there are none unless
-- it is this worker's turn. That turn lasts $4 ms at most, and takes one of $5 tokens, which return one in $6 ms.
with locked as materialized (
  select id from notifications
  where id = any (array(select id from json_to_recordset($1) as given (id bigint)))
    and (id, attempts, reminder) in (select * from json_to_recordset($1) as given (id bigint, attempts int, reminder int))
  for update skip locked
),
turn as (
  insert into notify_paces as pace (key, free_at, token_at)
  select $3, now() + $4 * interval '1 millisecond', now() - ($5::int - 2) * $6::float8 * interval '1 millisecond'
  where $3::text is not null and exists (select from locked)
  on conflict (key) do update
  set free_at = excluded.free_at, token_at = greatest(excluded.token_at, pace.token_at + $6 * interval '1 millisecond')
  where greatest(pace.free_at, pace.token_at) <= now()
  returning 1
)
update notifications
set due_at = now() + $2 * interval '1 millisecond', attempts = attempts + 1
where id in (table locked) and ($3 is null or exists (select from turn))
returning id

-- name: settle
-- One row of $1 is a notification whose attempt has ended. It is due again after wait_ms, or else becomes the next
-- reminder, or else is done with.
with ended as (
  select * from json_to_recordset($1) as given (
    id bigint, destination text, attempts int, reminder int, wait_ms float8, remind boolean, recipients text[],
    place int, delivered boolean, error text, fault text, throttle_ms float8, address text, pace text, gap_ms float8
  )
),
done as (delete from notifications where id in (select id from ended where wait_ms is null and not remind)),
reminded as (
  update notifications as one
  set reminder = one.reminder + 1, attempts = 0, queued_at = now(), due_at = now(), recipients = null
  from ended
  where (one.id, one.reminder) = (ended.id, ended.reminder) and wait_ms is null and remind
),
again as (
  update notifications as one
  set due_at = now() + wait_ms * interval '1 millisecond', recipients = coalesce(ended.recipients, one.recipients)
  from ended
  where (one.id, one.attempts, one.reminder) = (ended.id, ended.attempts, ended.reminder) and wait_ms is not null
),
paced as (update notify_paces set free_at = now() + gap_ms * interval '1 millisecond' from ended where key = pace)
insert into notify_destinations as known (name, connected, refused, error, error_at, throttled_until, address, held_since)
select destination, (array_agg(delivered order by place desc))[1], count(*) filter (where fault = 'message'),
  (array_agg(error order by place desc) filter (where not delivered))[1], max(now()) filter (where not delivered),
  now() + max(throttle_ms) * interval '1 millisecond', max(address) filter (where throttle_ms is not null),
  case (array_agg(fault order by place desc))[1] when 'destination' then now() end
from ended
where delivered or error is not null
group by destination
order by destination
on conflict (name) do update
set connected = excluded.connected, refused = known.refused + excluded.refused,
  error = coalesce(excluded.error, known.error), error_at = coalesce(excluded.error_at, known.error_at),
  throttled_until = greatest(excluded.throttled_until, known.throttled_until), address = coalesce(excluded.address, known.address),
  held_since = case when excluded.held_since is not null then coalesce(known.held_since, now()) end

-- name: begin
-- A worker that starts may have mended settings, so nothing stays held for long, and the wait that a URL asked for ends
-- if it is not among $2. What has waited a week for a destination that has left the settings, $1, is dropped.
with mended as (
  update notify_destinations
  set held_since = case when held_since is not null then error_at end,
    throttled_until = case when address = any ($2) then throttled_until end
  where name = any ($1)
)
delete from notifications where destination <> all ($1) and queued_at < now() - interval '7 days'

-- name: health
-- One row is one of the destinations $1, or another for which something waits. What is not yet due by `after` or
-- `repeat`, or is held back by a mute, does not count as waiting. Events that no worker has queued yet count for
-- the destinations that take every alert.
with wanted as (
  select * from rows from (json_to_recordset($1) as (name text, after_ms float8, repeat_ms float8, takes_all boolean))
  with ordinality
)
select name, coalesce(connected, true) and (throttled_until > now()) is not true as connected,
  coalesce(refused, 0)::float8 as lost, error, error_at,
  (
    select count(*)::int from notifications
    where destination = name and notification_ripens(state, reminder, attempts, queued_at, after_ms, repeat_ms) <= now()
      and not exists (select from sensor_mutes_of(pipeline, sensor, rule))
  ) + (
    select count(*)::int from sensor_alert_events where webhook_due_at is not null and state <> 'acknowledged' and takes_all
  ) as waiting
from wanted
full join (select distinct destination from notifications) as queued (name) using (name)
left join notify_destinations using (name)
order by ordinality, name
