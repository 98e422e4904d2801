-- How each event service has fared.

-- name: is-swept
-- One row, if service $1 was asked about all of its span within the hour. Some minutes are spared for an hourly schedule.
SELECT FROM fetch_service WHERE name = $1 AND swept_at > now() - interval '55 minutes'

-- name: note-sweep
-- Notes that service $1 is being asked about all of its span.
INSERT INTO fetch_service (name, swept_at) VALUES ($1, now()) ON CONFLICT (name) DO UPDATE SET swept_at = now()

-- name: note-failure
-- Notes that service $1 has failed, in a sweep if $2, with the error $4. After $3 minutes that is an outage.
INSERT INTO fetch_service AS known (name, failing_since, fails_sweeps, outage)
VALUES ($1, now(), $2, CASE WHEN $3::float8 = 0 THEN $4 END)
ON CONFLICT (name) DO UPDATE
SET failing_since = coalesce(known.failing_since, now()), fails_sweeps = known.fails_sweeps OR $2,
  outage = CASE WHEN coalesce(known.failing_since, now()) <= now() - $3 * interval '1 minute' THEN $4 END

-- name: note-success
-- Ends the failing of service $1, unless only a sweep could and there was none ($2), and that of services other than $3.
UPDATE fetch_service SET failing_since = NULL, fails_sweeps = false, outage = NULL
WHERE failing_since IS NOT NULL AND (name = $1 AND ($2 OR NOT fails_sweeps) OR name <> ALL ($3))

-- name: record
-- Stores what service $2 gave in the row of run $1.
UPDATE etl_run SET fetches = coalesce(fetches, '{}') || jsonb_build_object($2::text, $3::jsonb) WHERE key = $1
