-- One row is one run, the latest first. A null filter lets every run through.
SELECT
  id, key, workflow_id, settings, status, stage, progress, stage_starts, extraction, star, error,
  started_at, finished_at, coalesce(finished_at, renewed_at) AS last_seen_at
FROM etl_run
WHERE ($1::text IS NULL OR key = $1)
  AND ($2::int IS NULL OR id = $2)
  AND ($3::text IS NULL OR status = $3)
  AND ($4::int IS NULL OR id < $4)
ORDER BY id DESC
LIMIT $5
