-- Adds the row of a run, unless one is running.
INSERT INTO etl_run (key, workflow_id, publication, settings)
SELECT $1, $2, $3, $4
WHERE NOT EXISTS (SELECT FROM etl_run WHERE status = 'running' OR key = $1)
ON CONFLICT DO NOTHING
