-- One row is the span just fetched. One statement stores it with its file, and drops the spans that it covers.
WITH file AS (
  INSERT INTO fetched_file (name, events, content)
  SELECT $5::text, $6::integer, $7::bytea
  WHERE $6::integer > 0
  ON CONFLICT (name) DO NOTHING
),
covered AS (
  DELETE FROM fetched_span
  WHERE url = $1 AND starts_at >= $2 AND ends_at <= $3 AND as_of <= $4
)
INSERT INTO fetched_span (url, starts_at, ends_at, as_of, gapped)
VALUES ($1, $2, $3, $4, false)
