-- One row is a live event in the given ranges of time.
SELECT
  earthquake_id, time, latitude, longitude, place,
  depth, mag, mag_type, nst, gap, dmin, rms, horizontal_error, depth_error, mag_error, mag_nst,
  event_id, event_type, status
FROM live_earthquake
WHERE {{ranges}}
ORDER BY time, earthquake_id
