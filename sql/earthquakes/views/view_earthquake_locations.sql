-- One row is one event, as a point on a map.
SELECT l.latitude, l.longitude, f.mag, f.depth
FROM {{dataset}}.fact_earthquake AS f
JOIN {{dataset}}.dim_location AS l ON l.location_id = f.location_id
