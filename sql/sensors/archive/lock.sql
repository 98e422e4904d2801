-- One row: whether this transaction is now the only one that archives.
select pg_try_advisory_xact_lock('sensor_archives'::regclass::oid::bigint) as held
