-- One row is one accepted reading.
copy sensor_readings (batch_id, time, value, kafka_offset, partition, pipeline, sensor, metric, topic)
from stdin (format binary)
