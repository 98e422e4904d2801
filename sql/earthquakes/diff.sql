-- Compares a publication with the one before it, in DuckDB.

-- name: changed
-- Finds the events that differ. One is `derived` if that is only in columns which are not compared. One row counts a kind.
-- A key is a hash of its row, so the facts show a change of a dimension too.
CREATE TABLE changed AS
WITH old AS (
  SELECT earthquake_id, hash({{compared}}) AS compared, hash(*COLUMNS(*)) AS whole FROM previous.fact_earthquake {{oldLocations}}
),
new AS (
  SELECT earthquake_id, hash({{compared}}) AS compared, hash(*COLUMNS(*)) AS whole FROM fact_earthquake {{newLocations}}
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
WHERE old.whole IS DISTINCT FROM new.whole;

SELECT change, count(*) FROM changed GROUP BY change

-- name: changes
-- One row is an event that was added or removed, or one changed column of a revised event.
WITH revised AS (SELECT earthquake_id FROM changed WHERE change = 'revised'),
old AS (
  SELECT earthquake_id, [{{texts}}] AS texts FROM previous.earthquakes JOIN revised USING (earthquake_id)
),
new AS (
  SELECT earthquake_id, catalogue, event_id, time, mag, [{{texts}}] AS texts FROM earthquakes JOIN revised USING (earthquake_id)
),
cells AS (
  SELECT 'revised' AS change, new.* EXCLUDE (texts), unnest([{{names}}]) AS "column", unnest(old.texts) AS old, unnest(new.texts) AS new
  FROM new JOIN old USING (earthquake_id)
),
listed AS (
  SELECT * FROM cells WHERE old IS DISTINCT FROM new
  UNION ALL BY NAME
  SELECT changed.*, catalogue, event_id, time, mag FROM previous.fact_earthquake JOIN changed USING (earthquake_id) WHERE changed.change = 'removed'
  UNION ALL BY NAME
  SELECT changed.*, catalogue, event_id, time, mag FROM fact_earthquake JOIN changed USING (earthquake_id) WHERE changed.change = 'added'
)
SELECT * REPLACE (earthquake_id::VARCHAR AS earthquake_id)
FROM listed
ORDER BY list_position(['removed', 'revised', 'added'], change), time, earthquake_id, "column"
{{page}}
