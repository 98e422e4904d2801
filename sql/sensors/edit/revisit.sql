-- Finds messages that are read once more, with what is stored of them. A reading is known by its member and metric.

-- name: rejected
-- One row is a message with a rejected letter below the id $4, the latest first. A page has $5 letters or $6 bytes,
-- and spans an hour at most, which keeps short the search for the readings around its own. It never spans a reset.
with next as (
  select id, batch_id, kafka_offset, stored_at,
    first_value(stored_at) over latest as newest, first_value(batch_id) over latest as newest_batch,
    sum(octet_length(value)) over latest - octet_length(value) as bytes_before
  from sensor_dead_letters
  where pipeline = $1 and partition % $3 = $2 and kind = 'rejected' and id < $4
  window latest as (order by id desc rows unbounded preceding)
  order by id desc
  limit $5
),
page as materialized (
  select min(id) as first_id, min(batch_id) as first_batch, max(batch_id) as last_batch,
    min(kafka_offset) as first_offset, max(kafka_offset) as last_offset
  from next
  where stored_at >= newest - interval '1 hour' and coalesce(bytes_before, 0) < $6
    and batch_id > all (array(select after_batch from sensor_offsets where pipeline = $1 and after_batch < newest_batch))
),
-- Grouped and not joined: a burst of letters outruns the statistics, and a join would then compare every two rows.
traces as not materialized (
  select pipeline, batch_id, topic, partition, kafka_offset, id, kind, null as reading from sensor_dead_letters
  where kind <> 'lost'
  union all
  select pipeline, batch_id, topic, partition, kafka_offset, null, null, member || ' ' || metric from sensor_readings
),
messages as materialized (
  select min(id) as id, array_remove(array_agg(reading), null) as readings,
    json_agg(json_build_object('id', id, 'kind', kind) order by id) filter (where id is not null) as letters
  from traces
  where pipeline = $1 and partition % $3 = $2
    and batch_id between (select first_batch from page) and (select last_batch from page)
    and kafka_offset between (select first_offset from page) and (select last_offset from page)
  group by batch_id, topic, partition, kafka_offset
  having bool_or(kind = 'rejected' and id >= (select first_id from page) and id < $4)
)
select topic, partition, kafka_offset::float8 as offset, key, value, mqtt_topic as "mqttTopic", mqtt_delivery as delivery,
  to_ms(recorded_at) as timestamp, letters, readings || counted as counted,
  json_build_object('batch', batch_id, 'at', to_ms(stored_at)) as "setAside"
from messages, lateral (select * from sensor_dead_letters where id = messages.id limit 1) as letter
order by messages.id

-- name: traces
-- One row is a message of one partition, between the offsets $4 and $5, that has left readings or dead letters.
with log as (
  select after_batch, old_batches from sensor_offsets where (pipeline, topic, partition) = ($1, $2, $3)
),
readings as (
  select kafka_offset, array_agg(member || ' ' || metric) as counted
  from sensor_readings
  where (pipeline, topic, partition) = ($1, $2, $3) and kafka_offset between $4 and $5
    and batch_id > (select after_batch from log) and batch_id <> all (array(select unnest(old_batches) from log))
  group by 1
),
letters as (
  select kafka_offset, json_agg(json_build_object('id', id, 'kind', kind) order by id) as letters,
    json_build_object('batch', min(batch_id), 'at', to_ms(min(stored_at))) as "setAside"
  from sensor_dead_letters
  where (pipeline, topic, partition) = ($1, $2, $3) and kafka_offset between $4 and $5
    and batch_id > (select after_batch from log) and kind <> 'lost'
  group by 1
)
select kafka_offset::float8 as offset, coalesce(counted, '{}') as counted, coalesce(letters, '[]') as letters, "setAside"
from readings
full join letters using (kafka_offset)
