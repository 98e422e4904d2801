-- One row is one region. Events with no region share the row whose region is null.
SELECT l.region, COUNT(*) AS earthquake_count
FROM {{dataset}}.fact_earthquake AS f
JOIN {{dataset}}.dim_location AS l ON l.location_id = f.location_id
WHERE f.is_earthquake IS NOT FALSE
GROUP BY l.region
