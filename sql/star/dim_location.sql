-- One row is one epicentre under one place name. It lies in the first partition that has it.
-- materialized: partitions
SELECT DISTINCT
  location_id, latitude, longitude, detail, region,
  country, offshore_km, seismic_region, nearest_town, nearest_town_km, plate_boundary_km, tectonic_regime
FROM events
ANTI JOIN repeated_locations USING (location_id, point)
