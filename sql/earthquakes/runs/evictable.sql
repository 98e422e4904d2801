-- Marks a transaction as a step's, so that evict.sql can find it.
SELECT pg_advisory_xact_lock_shared(1364544837, 'etl_run'::regclass::oid::int)
