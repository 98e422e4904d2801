-- The header that tells one MQTT delivery from another. It is null in rows from before the bridge set it.
alter table sensor_mqtt_held add delivery text;
alter table sensor_dead_letters add mqtt_delivery text;

-- One row is a filter that a client's session at the MQTT broker may hold.
create table sensor_mqtt_filters (
  client_id text not null,
  filter text not null,
  primary key (client_id, filter)
);
