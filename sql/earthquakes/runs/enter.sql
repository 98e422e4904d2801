-- One row is the run, if it still holds the lease. A stage starts with its first step.
UPDATE etl_run
SET stage = $2,
    progress = CASE WHEN stage = $2 THEN progress END,
    stage_starts = jsonb_build_object($2::text, now()) || stage_starts,
    renewed_at = now()
WHERE key = $1 AND status = 'running'
RETURNING id, key, publication, settings, plan
