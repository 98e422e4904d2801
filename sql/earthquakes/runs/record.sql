-- Stores the result of one step in its run's row, if the run still holds the lease.
UPDATE etl_run SET {{column}} = $2 WHERE key = $1 AND status = 'running'
