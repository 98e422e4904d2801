-- One row is one Flinn-Engdahl region.
SELECT l.seismic_region, COUNT(*) AS earthquake_count
FROM {{dataset}}.fact_earthquake AS f
JOIN {{dataset}}.dim_location AS l ON l.location_id = f.location_id
WHERE f.is_earthquake IS NOT FALSE
GROUP BY l.seismic_region
