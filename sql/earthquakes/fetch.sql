-- Keeps what was downloaded from USGS, and which spans of time that covers.

-- name: spans
-- One row is a span that was fetched from the service at $1, in epoch milliseconds.
SELECT to_ms(starts_at) AS "start", to_ms(ends_at) AS "end", to_ms(as_of) AS "asOf"
FROM fetched_span
WHERE url = $1
ORDER BY starts_at

-- name: save
-- One row is the span just fetched. One statement stores it with its file, and drops the spans that it covers.
WITH file AS (
  INSERT INTO fetched_file (name, events, content)
  SELECT $5::text, $6::integer, $7::bytea
  WHERE $6::integer > 0
  ON CONFLICT (name) DO NOTHING
  RETURNING name
),
-- To download a forgotten file anew is to ask for it.
revived AS (DELETE FROM forgotten_file WHERE digest IN (TABLE file)),
covered AS (
  DELETE FROM fetched_span
  WHERE url = $1 AND starts_at >= $2 AND ends_at <= $3 AND as_of <= $4
)
INSERT INTO fetched_span (url, starts_at, ends_at, as_of)
VALUES ($1, $2, $3, $4)

-- name: unloaded
-- One row is a fetched file that no run has loaded with the settings $3, or any if $1, but for the forgotten ones ($2).
-- A name holds a hash of the content, so it serves as the digest.
SELECT name AS path, name AS digest, $3::text AS reading, 'earthquake' AS kind, 4 * length(content) AS bytes
FROM fetched_file
WHERE ($1 OR NOT EXISTS (SELECT FROM source_file WHERE digest = name AND reading = $3)) AND name <> ALL ($2)
ORDER BY fetched_at, name

-- name: content
-- One row is the bytes of one fetched file.
SELECT content FROM fetched_file WHERE name = $1

-- name: forget
-- Removes all that was fetched. One row counts the files.
WITH spans AS (DELETE FROM fetched_span),
files AS (DELETE FROM fetched_file RETURNING name)
SELECT count(*)::int AS files FROM files
