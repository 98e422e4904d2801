-- One row is a network of a catalogue, or one band of magnitude within it, with the median of each column that has 5 values there.
-- Built only for `impute_by: network_and_magnitude`.
-- materialized: table
WITH groups AS (
  SELECT
    catalogue,
    network,
    band,
    grouping(band) = 1 AS whole_network,
    count(*) AS events,
    if(count(nst) >= 5, quantile_disc(nst, 0.5), NULL) AS nst,
    if(count(gap) >= 5, quantile_disc(gap, 0.5), NULL) AS gap,
    if(count(dmin) >= 5, quantile_disc(dmin, 0.5), NULL) AS dmin,
    if(count(horizontal_error) >= 5, quantile_disc(horizontal_error, 0.5), NULL) AS horizontal_error,
    if(count(mag_error) >= 5, quantile_disc(mag_error, 0.5), NULL) AS mag_error,
    if(count(mag_nst) >= 5, quantile_disc(mag_nst, 0.5), NULL) AS mag_nst
  FROM events
  GROUP BY catalogue, network, ROLLUP (band)
  HAVING count(*) >= 5
)

-- The limit is for a file whose `net` is something else.
SELECT * EXCLUDE (events) FROM groups ORDER BY events DESC, whole_network, band, catalogue, network LIMIT 10000
