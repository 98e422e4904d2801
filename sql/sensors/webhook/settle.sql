-- One row is an alert event that was delivered, or else failed with the error $2 and waits 1, 2, 4… up to 512 seconds.
update sensor_alert_events
set webhook_error = $2,
  webhook_due_at = case when $2::text is not null then now() + 2 ^ least(webhook_attempts - 1, 9) * interval '1 second' end
where id = $1 and webhook_due_at is not null
