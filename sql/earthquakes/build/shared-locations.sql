-- One row is one place name at a point with several events. Equal locations are neighbours.
SELECT DISTINCT latitude, longitude, place
FROM live_earthquake
WHERE shared
ORDER BY latitude, longitude, place
