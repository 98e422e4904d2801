-- The floor: DuckDB builds the star straight from the CSV files of the working folder, with no Postgres and no checks.
SET TimeZone = 'UTC';
CREATE TABLE regions AS SELECT * FROM (VALUES {{regions}}) AS given (code, name);
CREATE TABLE events AS
WITH split AS (
  SELECT *, CASE WHEN contains(place, ',') THEN nullif(trim(split_part(place, ',', -1)), '') END AS last FROM 'events.csv'
)
SELECT
  split.*, round(latitude, 6) AS lat, round(longitude, 6) AS lon, coalesce(name, last) AS region,
  trim(CASE WHEN last IS NULL THEN place ELSE regexp_replace(place, ',[^,]*$', '') END) AS detail
FROM split LEFT JOIN regions ON code = last;

CREATE MACRO context(file) AS TABLE SELECT round(latitude, 6) AS lat, round(longitude, 6) AS lon, * EXCLUDE (latitude, longitude)
FROM read_csv(file, auto_type_candidates = ['BIGINT', 'DOUBLE', 'VARCHAR']);
CREATE TABLE d AS SELECT DISTINCT ON (lat, lon) *, hash(population_density, urbanization_level) AS demographic_id FROM context('demographic.csv');
CREATE TABLE i AS SELECT DISTINCT ON (lat, lon) *, hash(building_type, construction_quality) AS infrastructure_id FROM context('infrastructure.csv');
CREATE TABLE g AS SELECT DISTINCT ON (lat, lon) *, hash(fault_line_nearby, tectonic_plate) AS geological_id FROM context('geological.csv');
CREATE TABLE h AS SELECT DISTINCT ON (lat, lon) *, hash(previous_earthquakes, max_magnitude) AS historical_id FROM context('historical.csv');

COPY (SELECT DISTINCT * EXCLUDE (lat, lon) FROM d) TO '{{output}}/dim_demographic.parquet';
COPY (SELECT DISTINCT * EXCLUDE (lat, lon) FROM i) TO '{{output}}/dim_infrastructure.parquet';
COPY (SELECT DISTINCT * EXCLUDE (lat, lon) FROM g) TO '{{output}}/dim_geological.parquet';
COPY (SELECT DISTINCT * EXCLUDE (lat, lon) FROM h) TO '{{output}}/dim_historical.parquet';
COPY (
  SELECT DISTINCT hash(latitude, longitude, detail, region) AS location_id, latitude, longitude, detail, region FROM events
) TO '{{output}}/dim_location.parquet';
COPY (
  SELECT hash(time) AS time_id, time, year(utc) AS year, month(utc) AS month, day(utc) AS day, hour(utc) AS hour
  FROM (SELECT DISTINCT time, make_timestamp(epoch_us(time)) AS utc FROM events)
) TO '{{output}}/dim_time.parquet';
COPY (
  SELECT
    hash(id) AS earthquake_id, hash(time) AS time_id, hash(latitude, longitude, detail, region) AS location_id,
    demographic_id, infrastructure_id, geological_id, historical_id, depth, mag, rms, depthError AS depth_error,
    lower(magType) AS mag_type, lower(id) AS event_id, lower(type) AS event_type, lower(status) AS status,
    coalesce(nst, m[1]) AS nst, coalesce(gap, m[2]) AS gap, coalesce(dmin, m[3]) AS dmin,
    coalesce(horizontalError, m[4]) AS horizontal_error, coalesce(magError, m[5]) AS mag_error, coalesce(magNst, m[6]) AS mag_nst,
    nst IS NULL AS nst_imputed, gap IS NULL AS gap_imputed, dmin IS NULL AS dmin_imputed,
    horizontalError IS NULL AS horizontal_error_imputed, magError IS NULL AS mag_error_imputed, magNst IS NULL AS mag_nst_imputed
  FROM events
  CROSS JOIN (SELECT list_value(*COLUMNS(*)) AS m FROM (SELECT quantile_disc(COLUMNS(['nst', 'gap', 'dmin', 'horizontalError', 'magError', 'magNst']), 0.5) FROM events))
  LEFT JOIN d USING (lat, lon) LEFT JOIN i USING (lat, lon) LEFT JOIN g USING (lat, lon) LEFT JOIN h USING (lat, lon)
) TO '{{output}}/fact_earthquake.parquet';
