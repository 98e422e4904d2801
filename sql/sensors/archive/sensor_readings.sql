-- One row is one reading.
select batch_id, pipeline, sensor, metric, to_ms(time) as time, value, topic, partition as kafka_partition, kafka_offset
from sensor_readings
