-- One row is one event of a page. Events that lack the sorted value come last, and ties go by time and then by key.
-- A page goes on after an event that has the value, or after one that lacks it.
WITH matching AS (
{{matching}}
),
ranked AS (
  SELECT *, {{sorted}} AS sorted FROM matching
)
SELECT
  earthquake_id, event_id, time, latitude, longitude, depth, mag, mag_type, event_type, status, detail, region,
  country, seismic_region, tectonic_plate, catalogue, net, time_precision,
  offshore_km, is_earthquake, mw, mw_source, is_mainshock, sequence_id, sorted
FROM ranked
WHERE TRUE
  AND (sorted {{past}} @last_value OR sorted IS NULL OR (sorted = @last_value AND (time {{past}} @last_time OR (time = @last_time AND earthquake_id {{past}} @last_id))))
  AND sorted IS NULL AND (time {{past}} @last_time OR (time = @last_time AND earthquake_id {{past}} @last_id_without_value))
-- The BigQuery emulator takes no notice of NULLS LAST.
ORDER BY sorted IS NULL, sorted {{direction}}, time {{direction}}, earthquake_id {{direction}}
{{limit}}
