-- One row is a message that one of the batches $1 set aside.
select batch_id, kind, pipeline, topic, partition, kafka_offset::float8 as offset, reason, stored_at as time
from sensor_dead_letters
where batch_id = any ($1)
order by id
