-- One row says whether the run's extract has already been committed.
SELECT pg_advisory_xact_lock(1364544837, 'etl_run'::regclass::oid::int);  -- "QUKE", and a number that no other schema has
SET LOCAL work_mem = '96MB';
SET LOCAL default_statistics_target = 10;  -- sizes are all that the joins need
SET LOCAL backend_flush_after = '2MB';  -- so that the disk works during the COPY, and not only at the commit
SET LOCAL random_page_cost = 1.1;  -- a day's events are found by their keys, not by a scan
SET LOCAL maintenance_work_mem = '128MB';

SELECT coalesce((extraction ->> 'stored')::boolean, false) AS extracted FROM etl_run WHERE id = {{run}}
