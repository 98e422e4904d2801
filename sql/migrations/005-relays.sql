-- One row is the worker that runs a relay of which there must be only one, such as the MQTT bridge.
create table sensor_relays (
  name text primary key,
  holder uuid not null,
  renewed_at timestamptz not null
);

-- The application_name of a shard's transactions. Another schema of the database may have a pipeline of the same name.
create function sensor_transaction_name(shard text) returns text language sql stable
  return shard || ' ' || 'sensor_shards'::regclass::oid;
