-- Ends the transactions of attempts that were given up on. A frozen or vanished worker would hold their locks for hours.
SELECT pg_terminate_backend(pid)
FROM pg_locks
WHERE locktype = 'advisory' AND granted AND (classid, objid, objsubid) = (1364544837, 'etl_run'::regclass::oid, 2)
  AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
