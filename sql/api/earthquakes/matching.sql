-- One row is one event that passes the filters. The caller drops each line whose parameter is not given.
SELECT
  f.earthquake_id, f.event_id, f.time, t.year, t.month, t.day, t.hour, l.latitude, l.longitude, l.detail, l.region,
  f.depth, f.mag, f.mag_type, f.event_type, f.status,
  l.country, l.seismic_region, g.tectonic_plate, f.catalogue, f.net, f.time_precision,
  l.offshore_km, f.is_earthquake, f.mw, f.mw_source, f.is_mainshock, f.sequence_id{{more}}
FROM fact_earthquake AS f
JOIN dim_time AS t ON t.time_id = f.time_id
JOIN dim_location AS l ON l.location_id = f.location_id
LEFT JOIN dim_geological AS g ON g.geological_id = f.geological_id
WHERE TRUE
  -- Both tables are clustered by time.
  AND f.time >= @from_time AND t.time >= @from_time
  AND f.time < @to_time AND t.time < @to_time
  AND f.mag >= @min_mag
  AND f.mag <= @max_mag
  AND f.depth >= @min_depth
  AND f.depth <= @max_depth
  AND f.catalogue = LOWER(@catalogue)
  AND LOWER(f.net) = LOWER(@net)
  AND f.mag_type = LOWER(@mag_type)
  AND f.event_type = LOWER(@event_type)
  -- The star of an earlier release has null here until its next run.
  AND (@is_earthquake = 'any' OR COALESCE(f.is_earthquake, TRUE) = (@is_earthquake = 'true'))
  AND (@mainshocks = 'false' OR f.is_mainshock)
  AND f.sequence_id = @sequence_id
  AND LOWER(l.region) = LOWER(@region)
  AND LOWER(l.country) = LOWER(@country)
  AND LOWER(l.seismic_region) = LOWER(@seismic_region)
  AND LOWER(g.tectonic_plate) = LOWER(@plate)
  AND l.latitude BETWEEN @south AND @north
  AND (l.longitude BETWEEN @west AND @east OR (@west > @east AND (l.longitude >= @west OR l.longitude <= @east)))
  -- The haversine formula. BigQuery has no RADIANS.
  AND POW(SIN((l.latitude - @latitude) * @radian / 2), 2) + COS(l.latitude * @radian) * COS(@latitude * @radian) * POW(SIN((l.longitude - @longitude) * @radian / 2), 2) <= @haversine
