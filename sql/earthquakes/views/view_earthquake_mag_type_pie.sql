-- One row is one magnitude type.
SELECT mag_type, COUNT(*) AS count
FROM {{dataset}}.fact_earthquake
GROUP BY mag_type
