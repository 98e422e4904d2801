-- One row is an episode that opened or closed in one of the batches $1.
select event.batch_id, 'alert' as kind, pipeline, sensor, metric, rule, state, time, event.value, message, alert.id as episode
from sensor_alert_events as event
join sensor_alerts as alert on alert.id = event.alert_id
where event.batch_id = any ($1)
order by event.id
