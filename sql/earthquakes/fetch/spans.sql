-- One row is a span that was fetched from the service at $1, in epoch milliseconds.
SELECT
  (extract(epoch FROM starts_at) * 1000)::float8 AS "start",
  (extract(epoch FROM ends_at) * 1000)::float8 AS "end",
  (extract(epoch FROM as_of) * 1000)::float8 AS "asOf",
  gapped
FROM fetched_span
WHERE url = $1
ORDER BY starts_at
