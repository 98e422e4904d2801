-- One row is one finished build task of a run.
SELECT pieces FROM etl_task WHERE run_id = $1 ORDER BY task
