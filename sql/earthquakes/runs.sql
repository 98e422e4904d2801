-- A run's row in etl_run, which is both its lease and its report.

-- name: take-over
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

-- name: begin
-- Adds the row of a run, unless one is running.
INSERT INTO etl_run (key, publication, settings, workflow_id, trigger, overrides, dry_run, release)
SELECT $1, $2, $3, $4, $5, $6, $7, $8
WHERE NOT EXISTS (SELECT FROM etl_run WHERE status = 'running' OR key = $1)
ON CONFLICT DO NOTHING

-- name: add-unbegun
-- Adds the row of a run that has ended, unless it has one.
INSERT INTO etl_run (key, publication, settings, workflow_id, trigger, overrides, dry_run, status, error, started_at, finished_at)
SELECT $1, $2, $3, $4, $5, $6, $7, $8, coalesce($9, 'It was cancelled before it began.'),
  least($10::timestamptz, coalesce($11, now())), coalesce($11, now())
WHERE NOT EXISTS (SELECT FROM etl_run WHERE key = $1)
ON CONFLICT DO NOTHING

-- name: enter
-- One row is the run, if it still holds the lease. A stage starts with its first step.
UPDATE etl_run
SET stage = $2,
    progress = CASE WHEN stage = $2 THEN progress END,
    stage_starts = jsonb_build_object($2::text, now()) || stage_starts,
    renewed_at = now()
WHERE key = $1 AND status = 'running'
RETURNING id, key, publication, settings, trigger, release, user_sql AS "userSql", parsed, plan, build, watching

-- name: renew
-- Renews a run's lease. Inside a transaction it also holds the row, so that the run cannot be taken over before the commit.
UPDATE etl_run
SET renewed_at = clock_timestamp(), progress = coalesce($2, progress)
WHERE key = $1 AND status = 'running'

-- name: evictable
-- Marks a transaction as a step's, so that `evict` can find it.
SELECT pg_advisory_xact_lock_shared(1364544837, 'etl_run'::regclass::oid::int)

-- name: evict
-- Ends the transactions of attempts that were given up on. A frozen or vanished worker would hold their locks for hours.
SELECT pg_terminate_backend(pid)
FROM pg_locks
WHERE locktype = 'advisory' AND granted AND (classid, objid, objsubid) = (1364544837, 'etl_run'::regclass::oid, 2)
  AND database = (SELECT oid FROM pg_database WHERE datname = current_database())

-- name: record
-- Stores the result of one step in its run's row, if the run still holds the lease.
UPDATE etl_run SET {{column}} = $2 WHERE key = $1 AND status = 'running'

-- name: keep-user-sql
-- Stores a run's models and checks, in place of those of earlier runs.
UPDATE etl_run SET user_sql = CASE WHEN key = $1 THEN $2::json END WHERE key = $1 OR user_sql IS NOT NULL

-- name: last-user-sql
-- One row is the run that has its models and checks.
SELECT id, user_sql FROM etl_run WHERE user_sql IS NOT NULL

-- name: publisher
-- One row is run $1, or the one whose publication is $2.
SELECT id AS run, publication, settings ->> 'target' AS target, settings -> 'merge_sources' -> 'prefer' AS prefer
FROM etl_run
WHERE id = $1 OR publication = $2

-- name: suspects
-- One row is a run that has loaded files since the publication $1, and with which the findings of the checks changed.
-- Run $2 has the findings $3. An earlier one's are its error, up to the words $4.
WITH unpublished AS (
  SELECT
    id,
    EXISTS (SELECT FROM file_load WHERE run_id = etl_run.id) AS has_loaded,
    stage,
    CASE id WHEN $2 THEN $3 ELSE split_part(error, $4, 1) END AS findings
  FROM etl_run
  WHERE id > coalesce(
    (SELECT id FROM etl_run WHERE publication = $1), (SELECT max(id) FROM etl_run WHERE status = 'completed' AND NOT dry_run), 0
  )
),
compared AS (
  SELECT *, lag(findings, 1, '') OVER (ORDER BY id) AS earlier FROM unpublished WHERE has_loaded OR stage = 'audit'
)
SELECT id FROM compared WHERE has_loaded AND findings IS DISTINCT FROM earlier ORDER BY id

-- name: save-task
-- Adds the row of one finished staging task.
INSERT INTO etl_task (run_id, task, outputs) VALUES ($1, $2, $3)
ON CONFLICT (run_id, task) DO UPDATE SET outputs = excluded.outputs

-- name: tasks
-- One row is one finished staging task of a run.
SELECT outputs FROM etl_task WHERE run_id = $1 ORDER BY task

-- name: end
-- Ends a run, and drops what only its steps needed.
WITH ended AS (
  UPDATE etl_run
  SET status = $2, error = $3, finished_at = now(), progress = NULL, parsed = NULL, plan = NULL, build = NULL
  WHERE key = $1 AND status = 'running'
  RETURNING id
)
DELETE FROM etl_task WHERE run_id <= (SELECT id FROM ended)

-- name: end-closed
-- Ends a run whose workflow closed at $4. One that reached its clean-up has published its star, and so has completed.
-- The lease does not fence a switch or a clean-up in the warehouse, so those get as long to end as before a take-over.
UPDATE etl_run
SET status = CASE stage WHEN 'clean-up' THEN 'completed' ELSE $2 END,
    finished_at = greatest($4::timestamptz, renewed_at),
    progress = NULL,
    parsed = NULL,
    plan = NULL,
    build = NULL,
    error = CASE stage
      WHEN 'clean-up' THEN concat_ws(' ', 'Clean-up is left to the next run.', $3::text)
      WHEN 'switch' THEN concat_ws(E'\n', $3, 'Its star may have been published, whole.')
      ELSE $3
    END
WHERE key = $1 AND status = 'running'
  AND (coalesce(stage, '') NOT IN ('switch', 'clean-up') OR $4 < now() - interval '15 seconds')

-- name: prune
-- Removes the runs before the latest $1 that changed nothing but by a fetch, unless their publication is one of $2.
-- One that did not complete stays for as long as Temporal may list it, or it would get a row again.
WITH pruned AS (
  DELETE FROM etl_run
  WHERE id <= (SELECT id FROM etl_run ORDER BY id DESC OFFSET $1 LIMIT 1)
    AND (status = 'completed' OR finished_at < now() - interval '91 days')
    AND publication <> ALL ($2) AND user_sql IS NULL
    AND NOT EXISTS (
      SELECT FROM file_load JOIN source_file USING (digest)
      WHERE file_load.run_id = etl_run.id AND reading NOT LIKE '%fetched'
    )
    AND NOT EXISTS (SELECT FROM source_file WHERE run_id = etl_run.id AND reading NOT LIKE '%fetched')
    AND NOT EXISTS (SELECT FROM forgotten_file WHERE run_id = etl_run.id)
  RETURNING id
)
DELETE FROM reject WHERE run_id IN (TABLE pruned)

-- name: recorded-since
-- One row: from when closed workflows belong in this history. Older ones would be numbered after newer runs.
SELECT least(applied_at, (SELECT started_at FROM etl_run WHERE status = 'running')) AS since
FROM quakeline_migration
WHERE name = '018-run-starts'

-- name: last-ended
-- One row is the run that ended last, with the status $1 if that is set. Dry runs do not count.
-- A run that never began may have a higher number and have ended before it.
SELECT id FROM etl_run WHERE finished_at IS NOT NULL AND status = coalesce($1, status) AND NOT dry_run
ORDER BY finished_at DESC
LIMIT 1

-- name: list
-- One row is one run, the latest first. A null filter lets every run through.
-- A run whose lease has lapsed is interrupted. Its row stays 'running', so that it can resume until it is taken over.
SELECT
  id, key, workflow_id, trigger, settings, overrides, shown.status, stage, progress, stage_starts, extraction, star, error,
  fetches, watching, started_at, finished_at, coalesce(finished_at, renewed_at) AS last_seen_at
FROM etl_run, LATERAL (
  SELECT CASE WHEN status = 'running' AND renewed_at < now() - interval '15 seconds' THEN 'interrupted' ELSE status END
) AS shown (status)
WHERE ($1::text IS NULL OR key = $1)
  AND ($2::int IS NULL OR id = $2)
  AND ($3::text IS NULL OR shown.status = $3)
  AND ($4::int IS NULL OR id < $4)
ORDER BY id DESC
LIMIT $5

-- name: rejects
-- One row is a row that was set aside: by run $1, or else when its file was last read. At most $2, if set, after the first $3.
WITH last_read AS (
  SELECT file, max(run_id) AS run_id
  FROM (SELECT file, run_id FROM reject UNION SELECT path, run_id FROM source_file) AS reading
  GROUP BY file
)
SELECT run_id AS run, file, line, reason, text, count(*) OVER ()::int AS total
FROM reject
WHERE run_id = $1 OR ($1::int IS NULL AND (file, run_id) IN (SELECT file, run_id FROM last_read))
ORDER BY run_id DESC, file, line
LIMIT $2 OFFSET $3
