-- One row is what a worker last said of a link to another system, such as the MQTT bridge.
create table sensor_links (
  name text primary key,
  worker uuid not null,
  seen_at timestamptz not null,
  connected boolean not null,
  waiting bigint not null,
  position bigint,                      -- the last commit that it has passed on, if it follows the commits
  lost bigint not null,                 -- a total over all workers and restarts
  error text,
  error_at timestamptz
);

-- One row is an MQTT message that Kafka has yet to take.
create table sensor_mqtt_held (
  id bigint primary key,                -- rises in the order of receipt
  topic text not null,                  -- the Kafka topic
  key text,
  mqtt_topic text not null,
  payload bytea not null,
  qos smallint not null,
  received_at timestamptz not null,
  receipt text                          -- while it is unacknowledged, what its redelivery is known by
);
create index sensor_mqtt_held_order on sensor_mqtt_held (topic, id);
create index sensor_mqtt_held_unacknowledged on sensor_mqtt_held (topic) where receipt is not null;
