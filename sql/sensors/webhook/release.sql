-- One row is an alert event whose post was called off. It is due at once, and the attempt does not count.
update sensor_alert_events
set webhook_due_at = now(), webhook_attempts = webhook_attempts - 1
where id = $1 and webhook_due_at is not null
