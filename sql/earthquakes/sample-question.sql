-- One row is one of the five regions with the most events.
SELECT region, COUNT(*) AS events, MAX(mag) AS greatest_mag, ROUND(AVG(depth), 1) AS mean_depth_km
FROM earthquakes
WHERE region IS NOT NULL
GROUP BY region
ORDER BY events DESC, region
LIMIT 5
