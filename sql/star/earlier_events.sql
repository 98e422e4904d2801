-- One row is one earthquake, with the strictly earlier ones in its half-degree cell.
-- Built only where the historical context is the built-in one.
-- materialized: table
WITH instants AS (
  SELECT partition, earthquake_id, mag, epoch_us(time) AS instant, floor(2 * latitude) * 1000 + floor(2 * longitude) AS cell
  FROM events
)

SELECT
  partition,
  earthquake_id,
  (count(*) OVER earlier)::INTEGER AS previous_earthquakes,
  max(mag) OVER earlier AS max_magnitude
FROM instants
WINDOW earlier AS (PARTITION BY cell ORDER BY instant RANGE BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
