-- The MQTT messages that wait for Kafka.

-- name: add
-- One row is a message for the Kafka topic $1. If $2, all that wait for that topic are about to be acknowledged.
with acknowledged as (
  update sensor_mqtt_held set receipt = null where $2 and topic = $1 and receipt is not null
)
insert into sensor_mqtt_held (id, topic, key, mqtt_topic, payload, qos, received_at, receipt, delivery)
select id, $1, key, mqtt_topic, payload, qos, from_ms(received), case when not $2 then receipt end, delivery
from unnest($3::bigint[], $4::text[], $5::text[], $6::bytea[], $7::smallint[], $8::float8[], $9::text[], $10::text[])
  as given (id, key, mqtt_topic, payload, qos, received, receipt, delivery)
on conflict (id) do nothing

-- name: oldest
-- One row is one of the oldest messages for the Kafka topic $1. A page ends at $2 messages or once it has $3 bytes.
-- Those up to the id $4 may be in Kafka already.
with oldest as (
  select *, sum(length(payload)) over (order by id) - length(payload) as bytes_before
  from (select * from sensor_mqtt_held where topic = $1 order by id limit $2) as page
)
select id::float8, key, mqtt_topic as "mqttTopic", payload, qos, to_ms(received_at) as "receivedAt",
  case when id <= $4 and delivery not like '% again' then delivery || ' again' else delivery end as delivery
from oldest
where bytes_before < $3
order by oldest.id

-- name: remove
-- One row is one of the messages $1, which Kafka now has.
delete from sensor_mqtt_held where id = any ($1::bigint[])

-- name: routes
-- One row is an MQTT topic that has messages waiting, and where they are bound.
select distinct mqtt_topic as "mqttTopic", topic, key from sensor_mqtt_held

-- name: reroute
-- One row is a message from one of the MQTT topics $1, which now leads to the Kafka topic in $2 and the key in $3.
update sensor_mqtt_held as held
set topic = route.topic, key = route.key
from unnest($1::text[], $2::text[], $3::text[]) as route (mqtt_topic, topic, key)
where held.mqtt_topic = route.mqtt_topic

-- name: backlogs
-- One row is a Kafka topic that has messages waiting.
select topic, count(*)::float8 as messages, max(id)::float8 as "lastId",
  json_build_object(
    'messages', count(*) filter (where qos = 0),
    'bytes', coalesce(sum(length(payload)) filter (where qos = 0), 0)
  ) as qos0,
  coalesce(json_object_agg(receipt, id) filter (where receipt is not null), '{}') as receipts
from sensor_mqtt_held
group by topic

-- name: count
-- One row: how many messages wait.
select count(*)::float8 as waiting from sensor_mqtt_held
