-- One row is one event, with the strictly earlier earthquakes in its half-degree cell.
-- Built only where the historical context is the built-in one.
-- materialized: partitions
SELECT
  earthquake_id,
  (coalesce(before.earthquakes, 0) + count(*) FILTER (WHERE is_earthquake) OVER earlier)::INTEGER AS previous_earthquakes,
  greatest(before.mag, max(events.mag) FILTER (WHERE is_earthquake) OVER earlier) AS max_magnitude
FROM events
JOIN earlier_partitions AS before USING (cell)
WINDOW earlier AS (PARTITION BY cell ORDER BY epoch_us(time) RANGE BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
