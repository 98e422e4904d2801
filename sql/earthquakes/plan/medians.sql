-- One row is one imputed column: its number of values, and its median if that lies within the bounds.
-- One scan counts what lies outside the bounds, so only the few values inside them are sorted.
WITH scan AS (
  SELECT {{tallies}} FROM live_earthquake
),
tally AS (
  SELECT tally.*, (total + 1) / 2 AS rank
  FROM scan, LATERAL (VALUES {{columns}}) AS tally (name, total, below, inside)
)
SELECT
  name,
  total::int AS values,
  (SELECT value FROM unnest(inside) AS value WHERE rank > below ORDER BY value OFFSET greatest(rank - below - 1, 0) LIMIT 1) AS median
FROM tally
