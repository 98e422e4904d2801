-- One row is one earthquake, with the strictly earlier ones in its half-degree cell.
-- Built only where the historical context is the built-in one.
-- materialized: partitions
SELECT
  earthquake_id,
  (coalesce(before.earthquakes, 0) + rank() OVER earlier - 1)::INTEGER AS previous_earthquakes,
  greatest(before.mag, max(events.mag) OVER earlier) AS max_magnitude
FROM events
JOIN earlier_partitions AS before USING (cell)
WINDOW earlier AS (PARTITION BY cell ORDER BY epoch_us(time) RANGE BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
