-- One row is the latest reading of one metric of one of the shard's sensors.
select sensor, metric, value, to_ms(time) as time, to_ms(heard_at) as "heardAt", breaching_since as "breachingSince"
from sensor_latest
where pipeline = $1 and shard = $2
