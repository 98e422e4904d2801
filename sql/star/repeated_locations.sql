-- One row is a location that a partition has and an earlier one has too. With `point`, keys that collide stay apart.
-- materialized: table
WITH spread AS (
  SELECT location_id, point, min(partition) AS first_partition
  FROM events
  GROUP BY location_id, point
  HAVING max(partition) > min(partition)
)

SELECT DISTINCT partition, location_id, point
FROM events
JOIN spread USING (location_id, point)
WHERE partition > first_partition
