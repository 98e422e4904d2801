-- One row is one sequence, with its mainshock's values. A lone earthquake is a sequence of one.
WITH members AS (
  SELECT f.sequence_id, f.is_mainshock, COALESCE(f.mw, f.mag) AS magnitude, t.time
  FROM {{dataset}}.fact_earthquake AS f
  JOIN {{dataset}}.dim_time AS t ON t.time_id = f.time_id
)
SELECT
  f.sequence_id, f.event_id, t.time, l.latitude, l.longitude, f.depth, f.mag, f.mag_type, f.mw, l.country, l.seismic_region,
  COUNT(*) AS earthquake_count,
  COUNT(CASE WHEN m.time < t.time THEN 1 END) AS foreshock_count,
  COUNT(CASE WHEN m.time >= t.time AND NOT m.is_mainshock THEN 1 END) AS aftershock_count,
  MAX(CASE WHEN NOT m.is_mainshock THEN m.magnitude END) AS second_magnitude,
  MIN(m.time) AS first_time,
  MAX(m.time) AS last_time
FROM {{dataset}}.fact_earthquake AS f
JOIN {{dataset}}.dim_time AS t ON t.time_id = f.time_id
JOIN {{dataset}}.dim_location AS l ON l.location_id = f.location_id
JOIN members AS m ON m.sequence_id = f.sequence_id
WHERE f.is_mainshock
GROUP BY f.sequence_id, f.event_id, t.time, l.latitude, l.longitude, f.depth, f.mag, f.mag_type, f.mw, l.country, l.seismic_region
