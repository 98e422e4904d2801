-- Keeps a run's input, divided into portions, until all of it can be stored at once.

-- name: new-file-ids
-- One row lists ids for $1 files, in order.
SELECT ARRAY(SELECT nextval(pg_get_serial_sequence('source_file', 'id'))::int FROM generate_series(1, $1) ORDER BY 1) AS ids

-- name: save-listing
-- Adds a run's listing and its portions, unless another attempt has.
WITH listing AS (
  INSERT INTO etl_listing (run_id, choice) VALUES ($1, $2) ON CONFLICT DO NOTHING RETURNING id
)
INSERT INTO etl_portion (listing_id, number, portion)
SELECT id, place - 1, portion FROM listing, unnest($3::json[]) WITH ORDINALITY AS given (portion, place)

-- name: listing
-- One row is a run's listing, if it has one.
SELECT id, choice FROM etl_listing WHERE run_id = $1

-- name: portions
-- One row is one of a run's portions, or the one numbered $2.
SELECT
  listing_id AS listing, number, portion, attempt, results, parsed,
  (SELECT max(number) + 1 FROM etl_portion WHERE listing_id = l.id) AS "of"
FROM etl_portion JOIN etl_listing AS l ON l.id = listing_id
WHERE run_id = $1 AND number = coalesce($2, number)
ORDER BY number

-- name: drop-listing
-- Removes a listing with its portions. What they parsed is left to the sweep.
DELETE FROM etl_listing WHERE id = $1

-- name: join-ranges
-- Replaces the portions numbered $2 with the one portion $3.
WITH others AS (DELETE FROM etl_portion WHERE listing_id = $1 AND number = ANY (($2::int[])[2:]))
UPDATE etl_portion SET portion = $3, attempt = NULL, results = NULL WHERE listing_id = $1 AND number = ($2::int[])[1]

-- name: new-attempt
-- One row is a number that tells an attempt's rows from those of any other.
SELECT nextval('portion_attempt')::int AS attempt

-- name: mark
-- Makes an attempt the one that has parsed a portion, unless another is, or its byte range ($5) has since become a whole file.
UPDATE etl_portion SET attempt = $3, results = $4, parsed = $6
WHERE listing_id = $1 AND number = $2 AND attempt IS NULL AND (portion -> 'range')::jsonb IS NOT DISTINCT FROM $5

-- name: keep-rejects
-- Makes the rejects of the given attempts those of the run, with the lines before each portion added.
WITH earlier AS (DELETE FROM reject WHERE run_id = $1)
INSERT INTO reject (run_id, file, line, text, reason)
SELECT $1, file, line + lines_before, text, reason
FROM parsed_reject JOIN unnest($2::int[], $3::int[]) AS portion (attempt, lines_before) USING (attempt)

-- name: keep-files
-- Adds the rows of the files $2, with what the attempts $3 have listed in them.
WITH chunks AS (
  INSERT INTO source_file_chunk (file_id, first_time, last_time, ids, hashes, times, first_row)
  SELECT file_id, first_time, last_time, ids, hashes, times, first_row FROM parsed_chunk WHERE attempt = ANY ($3)
  RETURNING file_id, first_time, last_time
),
aliases AS (
  INSERT INTO earthquake_alias (file_id, earthquake_id, alias_id)
  SELECT file_id, earthquake_id, alias_id FROM parsed_alias WHERE attempt = ANY ($3)
)
INSERT INTO source_file (
  id, run_id, kind, path, digest, reading, rows, has_ids, lacks_ids, zone_assumed, last_updated, sources, first_time, last_time
)
OVERRIDING SYSTEM VALUE
SELECT
  id, $1, kind, path, digest, reading, rows, has_ids, lacks_ids, zone_assumed, last_updated, sources,
  span.first_time, span.last_time
FROM json_populate_recordset(NULL::source_file, $2)
LEFT JOIN (SELECT file_id AS id, min(first_time) AS first_time, max(last_time) AS last_time FROM chunks GROUP BY 1) AS span USING (id)

-- name: sweep
-- Removes what was parsed and is not stored, and the context of files that are gone. While a listing stands, it waits.
DELETE FROM etl_listing WHERE run_id NOT IN (SELECT id FROM etl_run WHERE status = 'running');

WITH chunks AS (DELETE FROM parsed_chunk WHERE NOT EXISTS (SELECT FROM etl_listing)),
aliases AS (DELETE FROM parsed_alias WHERE NOT EXISTS (SELECT FROM etl_listing)),
rejects AS (DELETE FROM parsed_reject WHERE NOT EXISTS (SELECT FROM etl_listing))
DELETE FROM context_part
WHERE NOT EXISTS (SELECT FROM etl_listing) AND (attempt IS NOT NULL OR file_id NOT IN (SELECT id FROM source_file))

-- name: set-lock-timeout
-- Makes a transaction fail rather than wait.
SET LOCAL lock_timeout = '200ms'
