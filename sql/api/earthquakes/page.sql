-- One row is one event of a page, the latest or the strongest first. Events with no magnitude are the weakest.
WITH matching AS (
{{matching}}
),
ranked AS (
  SELECT *, CASE WHEN @order_by = 'mag' THEN COALESCE(mag, -1000) ELSE 0 END AS strength FROM matching
)
SELECT
  earthquake_id, event_id, time, latitude, longitude, depth, mag, mag_type, event_type, status, detail, region, strength
FROM ranked
WHERE TRUE
  AND (strength < @last_strength OR (strength = @last_strength AND (time < @last_time OR (time = @last_time AND earthquake_id < @last_id))))
ORDER BY strength DESC, time DESC, earthquake_id DESC
LIMIT {{limit}}
