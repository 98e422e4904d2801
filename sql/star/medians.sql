-- One row is a catalogue, with each imputed column's exact median: for an even count, the lower of the two middle values.
-- materialized: table
SELECT
  catalogue,
  quantile_disc(nst, 0.5) AS nst,
  quantile_disc(gap, 0.5) AS gap,
  quantile_disc(dmin, 0.5) AS dmin,
  quantile_disc(horizontal_error, 0.5) AS horizontal_error,
  quantile_disc(mag_error, 0.5) AS mag_error,
  quantile_disc(mag_nst, 0.5) AS mag_nst
FROM events
GROUP BY catalogue
