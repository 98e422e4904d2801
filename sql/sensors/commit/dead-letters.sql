-- One row is a message that became no reading, or a run of lost offsets.
copy sensor_dead_letters (batch_id, pipeline, topic, partition, kafka_offset, kind, reason, key, value)
from stdin (format binary)
