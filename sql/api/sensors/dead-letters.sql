-- One row is a message that did not become a reading, the latest first.
select pipeline, topic, partition, kafka_offset::float8 as offset, kind, reason, stored_at, key, value,
  json_build_array(id::text) as cursor
from sensor_dead_letters
where true
  and pipeline = @pipeline
  and kind = @kind
  and id < @cursor_0
order by id desc
limit @limit
