-- The sample's question. One row is one of the five seismic regions with the most events of magnitude 4 or more.
SELECT
  seismic_region, COUNT(*) AS events, MAX(mag) AS greatest_mag,
  ROUND(AVG(plate_boundary_km)) AS mean_km_to_plate_boundary, ROUND(MIN(nearest_town_km)) AS least_km_to_town
FROM earthquakes
WHERE mag >= 4
GROUP BY seismic_region
ORDER BY events DESC, seismic_region
LIMIT 5
