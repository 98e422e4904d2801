-- One row is a cell that has events in a partition, with the earthquakes that it has in all earlier partitions.
-- So new events leave the history of older partitions as it is.
-- materialized: table
WITH cells AS (
  SELECT partition, cell, count(*) FILTER (WHERE is_earthquake) AS earthquakes, max(mag) FILTER (WHERE is_earthquake) AS mag
  FROM events
  GROUP BY ALL
)

SELECT partition, cell, (sum(earthquakes) OVER earlier)::INTEGER AS earthquakes, max(mag) OVER earlier AS mag
FROM cells
WINDOW earlier AS (PARTITION BY cell ORDER BY partition ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
