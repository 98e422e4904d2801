-- Runs the models of sql/star/ in DuckDB.

-- name: declare
-- Makes an empty table with a query's columns, which stands for a model or a source wherever that has no rows.
CREATE TABLE {{name}} AS SELECT * FROM (
{{query}}
) LIMIT 0;

-- name: bind
-- One row is one row of a query, which reads its inputs by name.
WITH {{inputs}}
SELECT * FROM (
{{query}}
)

-- name: with-extras
-- One row is a fact, with a column for each of the user's in place of their JSON.
SELECT * EXCLUDE (extra),
{{values}}
FROM (
{{query}}
) AS fact

-- name: extra-value
-- One value of `with-extras`. A file that was not read again may have given it another type.
TRY_CAST(json_extract_string(fact.extra, '$.{{name}}') AS {{type}}) AS "{{name}}"

-- name: hold
-- Keeps a query's rows in order, so that the same rows give the same parts. One row is a part, by its first and last row.
CREATE OR REPLACE TABLE held AS SELECT {{columns}} FROM ({{query}}) ORDER BY ALL;

SELECT {{part}} AS part, min(rowid) AS first, max(rowid) AS last FROM held GROUP BY ALL ORDER BY ALL

-- name: held-rows
-- One row is one row of a part.
SELECT {{columns}} FROM held WHERE rowid BETWEEN {{first}} AND {{last}}

-- name: release
-- Frees the rows that were held.
DROP TABLE held

-- name: conflicts
-- One row counts the points to which the context files give differing values, and names one.
SELECT count(*) AS points, min(latitude) AS latitude, arg_min(longitude, (latitude, longitude)) AS longitude
FROM (SELECT min(latitude) AS latitude, min(longitude) AS longitude FROM {{kind}}_overridden WHERE differs GROUP BY point)

-- name: medians
-- One row is a catalogue with its medians, the largest first.
SELECT medians.* FROM medians JOIN (SELECT catalogue, count(*) AS events FROM fact_earthquake GROUP BY ALL) USING (catalogue)
ORDER BY events DESC, catalogue

-- name: scales
-- One row is a catalogue with a scale of its magnitudes, the commonest first.
WITH magnitudes AS (
  SELECT coalesce(source, catalogue) AS catalogue, unnest([coalesce(mag_type, 'unknown')] || coalesce(json_keys(other_magnitudes), [])) AS scale
  FROM staged_reports
  WHERE mag IS NOT NULL
)
SELECT catalogue, scale FROM magnitudes GROUP BY ALL ORDER BY count(*) DESC, catalogue, scale
