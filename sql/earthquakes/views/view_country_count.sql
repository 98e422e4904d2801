-- One row is one country. Earthquakes far out at sea share the row whose country is null.
SELECT l.country, COUNT(*) AS earthquake_count
FROM {{dataset}}.fact_earthquake AS f
JOIN {{dataset}}.dim_location AS l ON l.location_id = f.location_id
WHERE f.is_earthquake IS NOT FALSE
GROUP BY l.country
