-- One row is a UTC day that has earthquakes, with their number and the greatest magnitude.
SELECT time::DATE AS day, count(*) AS earthquakes, max(mag) AS max_mag
FROM earthquakes
WHERE is_earthquake
GROUP BY ALL
ORDER BY day
