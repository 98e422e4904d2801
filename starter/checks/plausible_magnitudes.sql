-- No earthquake on record has been above magnitude 9.5.
-- severity: error
SELECT catalogue, event_id, time, mag
FROM earthquakes
WHERE mag > 9.5
