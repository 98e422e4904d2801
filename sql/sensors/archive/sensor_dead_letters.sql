-- One row is one message that was set aside.
select batch_id, pipeline, to_ms(stored_at) as stored_at, topic, partition as kafka_partition, kafka_offset, kind, reason,
  translate(encode(key, 'base64'), e'\n', '') as key_base64, translate(encode(value, 'base64'), e'\n', '') as value_base64
from sensor_dead_letters
