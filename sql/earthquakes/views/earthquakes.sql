-- One row is one event, with its time, place and context.
SELECT
  f.earthquake_id, f.event_id,
  f.time, t.year, t.month, t.day, t.hour,
  l.latitude, l.longitude, l.detail, l.region,
  f.depth, f.mag, f.mag_type, f.event_type, f.status,
  f.nst, f.gap, f.dmin, f.rms, f.horizontal_error, f.depth_error, f.mag_error, f.mag_nst,
  f.nst_imputed, f.gap_imputed, f.dmin_imputed, f.horizontal_error_imputed, f.mag_error_imputed, f.mag_nst_imputed,
  d.population_density, d.urbanization_level,
  i.building_type, i.construction_quality,
  g.fault_line_nearby, g.tectonic_plate,
  h.previous_earthquakes, h.max_magnitude,
  f.catalogue, f.time_precision, f.net,
  l.country, l.seismic_region, l.nearest_town, l.nearest_town_km, l.plate_boundary_km, l.tectonic_regime,
  l.offshore_km, f.is_earthquake, f.mw, f.mw_source, f.is_mainshock, f.sequence_id, f.updated{{declared}}
FROM {{dataset}}.fact_earthquake AS f
-- Both tables are clustered by time, so a filter on it then spares most of each.
JOIN {{dataset}}.dim_time AS t ON t.time_id = f.time_id AND t.time = f.time
JOIN {{dataset}}.dim_location AS l ON l.location_id = f.location_id
LEFT JOIN {{dataset}}.dim_demographic AS d ON d.demographic_id = f.demographic_id
LEFT JOIN {{dataset}}.dim_infrastructure AS i ON i.infrastructure_id = f.infrastructure_id
LEFT JOIN {{dataset}}.dim_geological AS g ON g.geological_id = f.geological_id
LEFT JOIN {{dataset}}.dim_historical AS h ON h.historical_id = f.historical_id
