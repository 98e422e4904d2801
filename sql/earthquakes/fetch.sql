-- Keeps what was downloaded from event services, and which spans of time that covers. Times are in epoch milliseconds.

-- name: spans
-- One row is a span that was fetched from the service $1.
SELECT to_ms(starts_at) AS "start", to_ms(ends_at) AS "end", to_ms(as_of) AS "asOf", url, filter
FROM fetched_span
WHERE service = $1
ORDER BY starts_at

-- name: add-spans
-- Adds the spans $4, which were asked with the filter $3, and drops those that they cover.
WITH added AS (
  INSERT INTO fetched_span (service, url, filter, starts_at, ends_at, as_of)
  SELECT $1, $2, $3, * FROM json_to_recordset($4) AS given (start timestamptz, "end" timestamptz, "asOf" timestamptz)
  RETURNING *
)
DELETE FROM fetched_span AS held USING added
WHERE (held.service, held.url, held.filter) = (added.service, added.url, added.filter)
  AND held.starts_at >= added.starts_at AND held.ends_at <= added.ends_at

-- name: lock
-- Lets one fetch at a time change the files of service $1. A frozen worker does not hold it for long.
INSERT INTO fetch_service (name)
SELECT $1 FROM set_config('idle_in_transaction_session_timeout', '60s', true)
ON CONFLICT (name) DO UPDATE SET name = excluded.name

-- name: held
-- One row is one of the events $1, as it was last fetched.
SELECT earthquake_id::text AS key, hash::text, file FROM fetched_event WHERE earthquake_id = ANY ($1)

-- name: known
-- One row is one of the keys $1 that a fetch or a file has brought.
SELECT earthquake_id::text AS key FROM fetched_event WHERE earthquake_id = ANY ($1)
UNION SELECT earthquake_id::text FROM earthquake WHERE earthquake_id = ANY ($1)

-- name: held-in
-- One row is an event of service $1 from $2 up to $3. Should it lie outside the filter, it is due to be looked for if
-- people were told of it, or if it is twice as old as when that was last done.
SELECT
  earthquake_id::text AS key, to_ms(time) AS time, latitude, longitude, mag,
  now() - sought_at >= sought_at - time OR earthquake_id IN (SELECT unnest(keys) FROM watched_earthquake) AS "isDue"
FROM fetched_event
WHERE service = $1 AND time >= $2 AND time < $3

-- name: note-missing
-- Notes which of the events $1 an answer lacks ($2). One row is one that has been missing for an hour.
WITH noted AS (
  UPDATE fetched_event SET missing_since = CASE WHEN earthquake_id = ANY ($2) THEN now() END
  WHERE earthquake_id = ANY ($1) AND (missing_since IS NULL) = (earthquake_id = ANY ($2))
)
SELECT earthquake_id::text AS key FROM fetched_event WHERE earthquake_id = ANY ($2) AND missing_since < now() - interval '1 hour'

-- name: note-sought
-- Notes that the events $1 were looked for with no filter.
UPDATE fetched_event SET sought_at = now() WHERE earthquake_id = ANY ($1)

-- name: remember
-- Adds or replaces the rows of the events $2 of service $1. A revision is never part of a backfill.
INSERT INTO fetched_event (service, earthquake_id, hash, time, latitude, longitude, mag, backfilled, file)
SELECT $1, key, hash, to_timestamp(time / 1000), latitude, longitude, mag, backfilled, file
FROM json_to_recordset($2) AS given (
  key bigint, hash bigint, time float8, latitude float8, longitude float8, mag float8, backfilled boolean, file text
)
ON CONFLICT (earthquake_id) DO UPDATE
SET (hash, time, latitude, longitude, mag, file, backfilled, missing_since)
  = (excluded.hash, excluded.time, excluded.latitude, excluded.longitude, excluded.mag, excluded.file, false, NULL)

-- name: move
-- Notes that the events $1 are now in the file $2.
UPDATE fetched_event SET file = $2 WHERE earthquake_id = ANY ($1) AND file IS NOT NULL

-- name: drop-events
-- Removes the rows of the events $1.
DELETE FROM fetched_event WHERE earthquake_id = ANY ($1)

-- name: add-file
-- Adds a file of service $1. To download a forgotten one anew is to ask for it.
WITH file AS (
  INSERT INTO fetched_file (service, name, events, content) VALUES ($1, $2, $3, $4)
  ON CONFLICT (name) DO UPDATE SET replaced = false WHERE fetched_file.replaced
  RETURNING name
)
DELETE FROM forgotten_file WHERE digest IN (TABLE file)

-- name: replace
-- Marks the files $2 of service $1 as replaced, and all those of under $3 events if there are $4 of them.
-- One row is one of these. A forgotten file is left as it is, so that its events stay forgotten.
WITH live AS (
  SELECT name, events FROM fetched_file
  WHERE service = $1 AND NOT replaced AND name NOT IN (SELECT digest FROM forgotten_file)
),
marked AS (
  UPDATE fetched_file SET replaced = true
  WHERE name IN (
    SELECT name FROM live WHERE name = ANY ($2) OR (events < $3 AND (SELECT count(*) FROM live WHERE events < $3) >= $4)
  )
  RETURNING name, fetched_at
)
SELECT name FROM marked ORDER BY fetched_at, name

-- name: unloaded
-- One row is a fetched file that no run has loaded with the settings $2, or any if $1, or one that has been replaced.
-- A name holds a hash of the content, so it serves as the digest.
SELECT name, coalesce(service, 'usgs') AS service, replaced, 4 * length(content) AS bytes
FROM fetched_file
WHERE $1 OR replaced OR NOT EXISTS (SELECT FROM source_file WHERE digest = name AND reading = $2)
ORDER BY fetched_at, name

-- name: drop-replaced
-- Removes the replaced files that are not loaded.
DELETE FROM fetched_file WHERE replaced AND NOT EXISTS (SELECT FROM source_file WHERE digest = name)

-- name: content
-- One row is the bytes of one fetched file.
SELECT content FROM fetched_file WHERE name = $1

-- name: forget
-- Removes all that was fetched from service $1. One row counts the files. What a file of another service than USGS
-- has brought could never be corrected without that file, so the next run takes it out.
WITH spans AS (DELETE FROM fetched_span WHERE service = $1),
events AS (DELETE FROM fetched_event WHERE service = $1),
services AS (UPDATE fetch_service SET (swept_at, resume_at, checked_to) = (NULL, NULL, NULL) WHERE name = $1),
dropped AS (DELETE FROM fetched_file WHERE coalesce(service, 'usgs') = $1 AND $1 = 'usgs' RETURNING replaced),
marked AS (UPDATE fetched_file SET replaced = true WHERE service = $1 AND $1 <> 'usgs' AND NOT replaced RETURNING name)
SELECT ((SELECT count(*) FROM dropped WHERE NOT replaced) + (SELECT count(*) FROM marked))::int AS files
