-- One row is a message that did not become a reading, the latest first. A page ends with the one that fills 4 MiB.
select pipeline, topic, partition, kafka_offset::float8 as offset, kind, reason, stored_at, key, value,
  json_build_array(id::text) as cursor, bytes_so_far >= 4194304 as fills_page
from (
  select *, sum(bytes) over (order by id desc rows unbounded preceding) as bytes_so_far
  from sensor_dead_letters,
    lateral (select coalesce(octet_length(key), 0) + coalesce(octet_length(value), 0) as bytes) as size
  where true
    and pipeline = @pipeline
    and kind = @kind
    and id < @cursor_0
  order by id desc
  limit @limit
) as page
where bytes_so_far - bytes < 4194304
order by id desc
