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
SELECT count(*) AS rows, count(COLUMNS([{{columns}}])) FROM {{table}}

-- name: imputed
-- One row counts a column's imputed values, and those of them that are no present median.
SELECT
  count(*) AS filled,
  count(*) FILTER (
    WHERE {{column}} NOT IN (SELECT {{column}} FROM (FROM medians UNION ALL BY NAME FROM group_medians) WHERE {{column}} IS NOT NULL)
  ) AS outdated
FROM fact_earthquake
WHERE {{column}}_imputed
