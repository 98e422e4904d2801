-- How each event service has fared.

-- name: state
-- One row is what earlier fetches from service $1 have left. It is swept if another run than $2 asked about all of its
-- span within the hour. Some minutes are spared for an hourly schedule.
SELECT
  swept_at > now() - interval '55 minutes' AND swept_by IS DISTINCT FROM $2 AS "isSwept",
  to_ms(resume_at) AS "resumeAt", to_ms(checked_to) AS "checkedTo", longest
FROM fetch_service WHERE name = $1

-- name: note-sweep
-- Notes that the run $2, or a command, is asking service $1 about all of its span.
INSERT INTO fetch_service (name, swept_at, swept_by) VALUES ($1, now(), $2)
ON CONFLICT (name) DO UPDATE SET swept_at = now(), swept_by = $2

-- name: pause-sweep
-- Leaves the sweep of service $1, from $2 on, to the next run.
UPDATE fetch_service SET swept_at = NULL, resume_at = $2 WHERE name = $1

-- name: end-sweep
-- Notes that service $1 has been swept up to $2.
UPDATE fetch_service SET resume_at = NULL, checked_to = greatest(checked_to, $2) WHERE name = $1

-- name: note-failure
-- Notes that service $1 has failed, in a sweep if $2, with the error $4. After $3 minutes that is an outage.
-- $5 has the longest span to ask for next, if it timed out.
INSERT INTO fetch_service AS known (name, failing_since, fails_sweeps, outage, longest)
VALUES ($1, now(), $2, CASE WHEN $3::float8 = 0 THEN $4 END, $5)
ON CONFLICT (name) DO UPDATE
SET failing_since = coalesce(known.failing_since, now()), fails_sweeps = known.fails_sweeps OR $2, longest = known.longest || $5,
  outage = CASE WHEN coalesce(known.failing_since, now()) <= now() - $3 * interval '1 minute' THEN $4 END

-- name: note-success
-- Ends the failing of service $1, unless only a sweep could and there was none ($2), and that of services other than $3.
UPDATE fetch_service SET failing_since = NULL, fails_sweeps = false, outage = NULL, longest = '{}'
WHERE failing_since IS NOT NULL AND (name = $1 AND ($2 OR NOT fails_sweeps) OR name <> ALL ($3))

-- name: record
-- Stores what service $2 gave in the row of run $1.
UPDATE etl_run SET fetches = coalesce(fetches, '{}') || jsonb_build_object($2::text, $3::jsonb) WHERE key = $1
