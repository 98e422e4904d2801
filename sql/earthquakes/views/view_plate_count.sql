-- One row is one plate. Events with no geological context share the row whose tectonic_plate is null.
SELECT g.tectonic_plate, COUNT(*) AS earthquake_count
FROM {{dataset}}.fact_earthquake AS f
LEFT JOIN {{dataset}}.dim_geological AS g ON g.geological_id = f.geological_id
WHERE f.is_earthquake IS NOT FALSE
GROUP BY g.tectonic_plate
