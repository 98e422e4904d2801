-- Ends a run, and drops what only its steps needed.
WITH ended AS (
  UPDATE etl_run
  SET status = $2, error = $3, finished_at = now(), progress = NULL, plan = NULL
  WHERE key = $1 AND status = 'running'
  RETURNING id
)
DELETE FROM etl_task WHERE run_id <= (SELECT id FROM ended)
