-- One row is a joined sensor of the shard, with its status.
select sensor, status, to_ms(since) as since, to_ms(left_time) as "leftTime", to_ms(right_time) as "rightTime"
from sensor_statuses
where pipeline = $1 and shard = $2
