-- Removes the rejects that an earlier attempt at this run stored.
DELETE FROM reject WHERE run_id = $1
