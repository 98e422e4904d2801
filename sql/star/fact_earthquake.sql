-- One row is one earthquake that is neither deleted nor superseded, as its preferred source reports it.
-- materialized: partitions
WITH of_band AS (
  SELECT * FROM group_medians WHERE NOT whole_network
),

of_network AS (
  SELECT * FROM group_medians WHERE whole_network
)

SELECT
  e.earthquake_id,
  e.time_id,
  e.location_id,
  context.demographic_id,
  context.infrastructure_id,
  context.geological_id,
  context.historical_id,

  e.time, e.updated, e.extra,
  e.event_id, e.event_type, e.status, e.catalogue, e.net, e.time_precision,
  e.depth, e.depth_error, e.mag, e.mag_type, e.rms,
  e.is_earthquake, e.mw, e.mw_source,
  sequences.sequence_id = e.earthquake_id AS is_mainshock,
  sequences.sequence_id,

  -- An empty value takes the median of its narrowest group that has one. No group reaches past its catalogue.
  coalesce(e.nst, of_band.nst, of_network.nst, overall.nst) AS nst,
  coalesce(e.gap, of_band.gap, of_network.gap, overall.gap) AS gap,
  coalesce(e.dmin, of_band.dmin, of_network.dmin, overall.dmin) AS dmin,
  coalesce(e.horizontal_error, of_band.horizontal_error, of_network.horizontal_error, overall.horizontal_error) AS horizontal_error,
  coalesce(e.mag_error, of_band.mag_error, of_network.mag_error, overall.mag_error) AS mag_error,
  coalesce(e.mag_nst, of_band.mag_nst, of_network.mag_nst, overall.mag_nst) AS mag_nst,

  e.nst IS NULL AND overall.nst IS NOT NULL AS nst_imputed,
  e.gap IS NULL AND overall.gap IS NOT NULL AS gap_imputed,
  e.dmin IS NULL AND overall.dmin IS NOT NULL AS dmin_imputed,
  e.horizontal_error IS NULL AND overall.horizontal_error IS NOT NULL AS horizontal_error_imputed,
  e.mag_error IS NULL AND overall.mag_error IS NOT NULL AS mag_error_imputed,
  e.mag_nst IS NULL AND overall.mag_nst IS NOT NULL AS mag_nst_imputed
FROM events AS e
LEFT JOIN event_context AS context ON context.earthquake_id = e.earthquake_id
LEFT JOIN sequences ON sequences.earthquake_id = e.earthquake_id
LEFT JOIN of_band ON of_band.catalogue = e.catalogue AND of_band.network = e.network AND of_band.band IS NOT DISTINCT FROM e.band
LEFT JOIN of_network ON of_network.catalogue = e.catalogue AND of_network.network = e.network
LEFT JOIN medians AS overall ON overall.catalogue = e.catalogue
