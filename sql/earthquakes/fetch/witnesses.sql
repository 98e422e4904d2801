-- One row is a fetched file, with a time before which no fetch can have asked for changes (in epoch milliseconds).
-- A file does not say which service it came from, so there is none when this database has fetched from several.
SELECT name, (extract(epoch FROM least(applied_at, as_of) - interval '1 day') * 1000)::float8 AS "firstSince"
FROM fetched_file,
  (SELECT min(applied_at) AS applied_at FROM quakeline_migration) AS created,
  (SELECT min(as_of) AS as_of, count(DISTINCT url) AS services FROM fetched_span) AS spans
WHERE services = 1
