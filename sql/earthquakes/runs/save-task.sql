-- Adds the row of one finished build task.
INSERT INTO etl_task (run_id, task, pieces) VALUES ($1, $2, $3)
ON CONFLICT (run_id, task) DO UPDATE SET pieces = excluded.pieces
