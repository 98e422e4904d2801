-- Renews a run's lease. Inside a transaction it also holds the row, so that the run cannot be taken over before the commit.
UPDATE etl_run
SET renewed_at = clock_timestamp(), progress = coalesce($2, progress)
WHERE key = $1 AND status = 'running'
