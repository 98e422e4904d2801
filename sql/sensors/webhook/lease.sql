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
