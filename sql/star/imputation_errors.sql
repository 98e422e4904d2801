-- One row is an imputed column, with the mean absolute error of each way to fill it. Each fifth of a sample's known
-- values is hidden in turn, and filled from the rest.
-- materialized: table
WITH sample AS (
  -- Keys are hashes, so the lowest are a random sample, and the same one in every run.
  SELECT earthquake_id, catalogue, network, band, COLUMNS('^(nst|gap|dmin|horizontal_error|mag_error|mag_nst)$')::DOUBLE
  FROM events
  WHERE earthquake_id IN (SELECT earthquake_id FROM events ORDER BY earthquake_id LIMIT 10000)
),

known AS (
  SELECT *, (row_number() OVER (PARTITION BY name ORDER BY earthquake_id) - 1) % 5 AS fold
  FROM sample UNPIVOT (value FOR name IN (nst, gap, dmin, horizontal_error, mag_error, mag_nst))
),

fills AS (
  SELECT name, hidden AS fold, catalogue, network, band, grouping(network, band) AS level, quantile_disc(value, 0.5) AS median
  FROM known, range(5) AS folds (hidden)
  WHERE fold <> hidden
  GROUP BY name, hidden, catalogue, ROLLUP (network, band)
  HAVING count(*) >= 5 OR grouping(network) = 1
),

of_band AS (SELECT * FROM fills WHERE level = 0),
of_network AS (SELECT * FROM fills WHERE level = 1),
of_all AS (SELECT * FROM fills WHERE level = 3)

SELECT
  known.name,
  favg(abs(value - of_all.median)) AS overall,
  favg(abs(value - coalesce(of_band.median, of_network.median, of_all.median))) AS network_and_magnitude
FROM known
JOIN of_all USING (name, fold, catalogue)
LEFT JOIN of_network ON of_network.name = known.name AND of_network.fold = known.fold
  AND of_network.catalogue = known.catalogue AND of_network.network = known.network
LEFT JOIN of_band ON of_band.name = known.name AND of_band.fold = known.fold
  AND of_band.catalogue = known.catalogue AND of_band.network = known.network AND of_band.band IS NOT DISTINCT FROM known.band
GROUP BY known.name
