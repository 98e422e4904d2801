-- One row: whether this connection now holds the right to run the MQTT bridge, which it keeps until it closes.
select pg_try_advisory_lock('sensor_fingerprints'::regclass::oid::bigint) as held
