-- The queue of alert events for the webhook.

-- name: lease
-- One row is an alert event to post now. No other worker takes it for $1 milliseconds, and a closing waits for its opening.
with due as (
  select id from sensor_alert_events as event
  where webhook_due_at <= now()
    and not exists (
      select from sensor_alert_events
      where alert_id = event.alert_id and id < event.id and webhook_due_at is not null
    )
  order by webhook_due_at, id
  limit 8
  for update skip locked
)
update sensor_alert_events as event
set webhook_due_at = now() + $1 * interval '1 millisecond', webhook_attempts = webhook_attempts + 1
from sensor_alerts as alert
where event.id in (table due) and alert.id = event.alert_id
returning event.id, alert.id as episode, state, pipeline, sensor, metric, rule, message, time, event.value

-- name: settle
-- One row is an alert event that was delivered, or else failed with the error $2 and waits 1, 2, 4… up to 512 seconds.
update sensor_alert_events
set webhook_error = $2,
  webhook_due_at = case when $2::text is not null then now() + 2 ^ least(webhook_attempts - 1, 9) * interval '1 second' end
where id = $1 and webhook_due_at is not null

-- name: release
-- One row is an alert event whose post was called off. It is due at once, and the attempt does not count.
update sensor_alert_events
set webhook_due_at = now(), webhook_attempts = webhook_attempts - 1
where id = $1 and webhook_due_at is not null

-- name: waiting
-- One row: how many alert events the webhook has yet to accept, and one of its errors.
select count(*)::int as waiting, max(webhook_error) as error from sensor_alert_events where webhook_due_at is not null
