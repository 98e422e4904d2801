-- Compares a publication with the one before it, in DuckDB.

-- name: changed
-- One row is an event that differs. It is `derived` if that is only in columns which are not compared.
WITH old AS (
  SELECT earthquake_id, hash({{values}}) AS compared, hash(*COLUMNS(*)) AS whole FROM previous.earthquakes
),
new AS (
  SELECT earthquake_id, hash({{values}}) AS compared, hash(*COLUMNS(*)) AS whole FROM earthquakes
)
SELECT
  earthquake_id,
  CASE
    WHEN old.whole IS NULL THEN 'added'
    WHEN new.whole IS NULL THEN 'removed'
    WHEN old.compared <> new.compared THEN 'revised'
    ELSE 'derived'
  END AS change
FROM old FULL JOIN new USING (earthquake_id)
WHERE old.whole IS DISTINCT FROM new.whole

-- name: counts
-- One row is a kind of change, with the number of its events.
SELECT change, count(*) FROM ({{changed}}) GROUP BY change

-- name: changes
-- One row is an event that was added or removed, or one changed column of a revised event.
WITH changed AS MATERIALIZED (
  -- An extra column may be called `change`.
  SELECT earthquake_id, change AS _change FROM ({{changed}}) WHERE change <> 'derived'
),
old AS (
  SELECT _change AS change, earthquake_id, catalogue, event_id, time, mag, CASE _change WHEN 'revised' THEN [{{texts}}] END AS texts
  FROM previous.earthquakes JOIN changed USING (earthquake_id)
),
new AS (
  SELECT _change AS change, earthquake_id, catalogue, event_id, time, mag, CASE _change WHEN 'revised' THEN [{{texts}}] END AS texts
  FROM earthquakes JOIN changed USING (earthquake_id)
),
cells AS (
  SELECT new.* EXCLUDE (texts), unnest([{{names}}]) AS "column", unnest(old.texts) AS old, unnest(new.texts) AS new
  FROM new JOIN old USING (earthquake_id)
),
listed AS (
  SELECT * FROM cells WHERE old IS DISTINCT FROM new
  UNION ALL BY NAME
  SELECT * EXCLUDE (texts) FROM old WHERE change = 'removed'
  UNION ALL BY NAME
  SELECT * EXCLUDE (texts) FROM new WHERE change = 'added'
)
SELECT * REPLACE (earthquake_id::VARCHAR AS earthquake_id)
FROM listed
ORDER BY list_position(['removed', 'revised', 'added'], change), time, earthquake_id, "column"
{{page}}
