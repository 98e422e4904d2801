-- Ends a run that has stopped renewing its lease, for the sake of another ($1) that is waiting.
-- One that reached its clean-up has published its star, and so has completed.
UPDATE etl_run
SET status = CASE stage WHEN 'clean-up' THEN 'completed' ELSE 'failed' END,
    finished_at = renewed_at,
    error = CASE stage
      WHEN 'clean-up' THEN 'Clean-up is left to the next run: this one stopped responding.'
      WHEN 'switch' THEN 'The run stopped responding, and a later run took its place. Its star may have been published, whole.'
      ELSE 'The run stopped responding, and a later run took its place. Run it again if its input is still needed.'
    END
WHERE status = 'running' AND key <> $1 AND renewed_at < now() - interval '15 seconds'
