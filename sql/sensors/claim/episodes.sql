-- One row is an open alert episode of the shard.
select number::float8, sensor, metric, rule, message, to_ms(opened_at) as "openedAt", null as "closedAt", value, peak
from sensor_alerts
where pipeline = $1 and shard = $2 and closed_at is null
