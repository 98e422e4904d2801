-- One row is an earthquake that has a magnitude, in order of time. The table `sequences` is computed from these.
-- materialized: partitions
SELECT earthquake_id, epoch_ms(time)::DOUBLE AS time, latitude, longitude, coalesce(mw, mag) AS magnitude
FROM events
WHERE is_earthquake AND magnitude IS NOT NULL
ORDER BY time, earthquake_id
