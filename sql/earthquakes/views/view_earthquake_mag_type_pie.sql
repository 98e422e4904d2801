-- One row is one magnitude type.
SELECT mag_type, COUNT(*) AS count
FROM {{dataset}}.fact_earthquake
WHERE is_earthquake IS NOT FALSE
GROUP BY mag_type
