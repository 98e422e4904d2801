-- Finds the seconds that the fetches of 0.1.0 left out.

-- name: spans
-- One row is a span from the service at $1, in epoch milliseconds, that may lack its last second ($2) or does not.
SELECT to_ms(starts_at) AS "start", to_ms(ends_at) AS "end" FROM fetched_span
WHERE url = $1 AND gapped = $2 AND service = 'usgs' AND filter = '{}'
ORDER BY starts_at

-- name: witnesses
-- One row is a fetched file, with a time before which no fetch can have asked for changes (in epoch milliseconds).
-- A file does not say which service it came from, so there is none when this database has fetched from several.
SELECT name, (extract(epoch FROM least(applied_at, as_of) - interval '1 day') * 1000)::float8 AS "firstSince"
FROM fetched_file,
  (SELECT min(applied_at) AS applied_at FROM quakeline_migration) AS created,
  (SELECT min(as_of) AS as_of, count(DISTINCT url) AS services FROM fetched_span WHERE service = 'usgs') AS spans
WHERE services = 1 AND service IS NULL

-- name: close
-- Notes that the spans fetched from the service at $1 lack no second any more.
UPDATE fetched_span SET gapped = false WHERE url = $1 AND gapped
