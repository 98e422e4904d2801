-- One row is a reading that waits in the shard's join, in the order that they came.
select sensor, metric, value, to_ms(time) as time
from sensor_join_buffer
where pipeline = $1 and shard = $2
order by id
