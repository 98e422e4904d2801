-- Checks the whole star before it is loaded. All but the first two statements are for DuckDB.

-- name: live-reports
-- One row counts the reports that belong in the star.
SELECT coalesce(sum(rows), 0)::int AS reports FROM event_day

-- name: stored-events
-- One row is one of the given events, as Postgres has it.
SELECT earthquake_id::text, event_id, mag, depth FROM live_report WHERE earthquake_id = ANY ($1)

-- name: sampled-facts
-- One row is one of a hundred facts, chosen at random.
SELECT earthquake_id::text AS earthquake_id, event_id, mag, depth FROM fact_earthquake USING SAMPLE 100 ROWS

-- name: repeated-keys
-- One row counts the rows of a table whose key repeats another's.
SELECT count({{key}}) - count(DISTINCT {{key}}) AS rows FROM {{table}}

-- name: orphans
-- One row counts the rows whose foreign key points at nothing.
SELECT count(*) AS rows FROM {{table}} ANTI JOIN {{parent}} USING ({{column}}) WHERE {{column}} IS NOT NULL

-- name: values
-- One row counts a table's rows, and the values in each of some columns.
SELECT count(*) AS _rows, count(COLUMNS([{{columns}}])) FROM {{table}}

-- name: imputed
-- One row counts a column's imputed values, those of them that are no present median of their catalogue, and the
-- values that are empty though it has one.
WITH present AS (
  SELECT catalogue, {{column}} FROM (FROM medians UNION ALL BY NAME FROM group_medians) WHERE {{column}} IS NOT NULL
),
filled AS (
  SELECT catalogue, {{column}} FROM fact_earthquake WHERE {{column}}_imputed
)
SELECT
  (SELECT count(*) FROM filled) AS filled,
  (
    SELECT count(*) FROM filled ANTI JOIN present USING (catalogue, {{column}})
    WHERE {{column}} IS NOT NULL OR catalogue NOT IN (SELECT catalogue FROM present)
  ) AS outdated,
  (SELECT count(*) FROM fact_earthquake SEMI JOIN present USING (catalogue) WHERE {{column}} IS NULL) AS empty

-- name: sequences
-- One row counts the facts whose sequence_id is the key of no mainshock.
SELECT count(*) AS rows
FROM fact_earthquake
ANTI JOIN (SELECT earthquake_id AS sequence_id FROM fact_earthquake WHERE is_mainshock) USING (sequence_id)
WHERE NOT is_mainshock
