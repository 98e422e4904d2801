-- One row: how many alert events the webhook has yet to accept, and one of its errors.
select count(*)::int as waiting, max(webhook_error) as error from sensor_alert_events where webhook_due_at is not null
