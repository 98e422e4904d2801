-- Finds and reads one event.

-- name: keys
-- One row is one event that has the key or the id.
SELECT earthquake_id FROM fact_earthquake WHERE earthquake_id = @key OR event_id = LOWER(@id) ORDER BY earthquake_id LIMIT 20

-- name: merged-keys
-- One row is one event of which some agency's report has the key or the id.
SELECT DISTINCT earthquake_id FROM earthquake_sources WHERE report_id = @key OR event_id = LOWER(@id) ORDER BY earthquake_id LIMIT 20

-- name: merged-with
-- One row is one report of the earthquake that has a report with the key.
SELECT report_id FROM earthquake_sources
WHERE earthquake_id IN (SELECT earthquake_id FROM earthquake_sources WHERE report_id = @key)
ORDER BY preferred DESC, catalogue, event_id

-- name: row
-- One row: the event.
SELECT * FROM earthquakes WHERE earthquake_id = @key

-- name: reports
-- One row is one agency's report. There is none for an event that only one source has.
SELECT catalogue, event_id, time, latitude, longitude, depth, mag, mag_type, event_type, preferred
FROM earthquake_sources
WHERE earthquake_id = @key
ORDER BY preferred DESC, catalogue, event_id
