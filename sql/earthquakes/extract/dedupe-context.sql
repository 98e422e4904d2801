-- Leaves one row for each point, the last. One row counts the points that had differing values, and names one.
ANALYZE suspect;

WITH candidate AS MATERIALIZED (
  SELECT ctid, point, {{kind}}_id AS key, ordinal FROM {{kind}}
  WHERE point IN (SELECT point FROM suspect WHERE kind = '{{kind}}')
),
judged AS (
  SELECT ctid, ordinal < max(ordinal) OVER same AS loses, min(key) OVER same <> max(key) OVER same AS differs
  FROM candidate
  WINDOW same AS (PARTITION BY point)
),
removed AS (
  DELETE FROM {{kind}} AS c USING judged
  WHERE c.ctid = judged.ctid AND judged.loses
  RETURNING c.point, c.latitude, c.longitude, judged.differs
)
SELECT count(DISTINCT point)::int AS conflicts, min(latitude || ', ' || longitude) AS example
FROM removed
WHERE differs
