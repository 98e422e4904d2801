-- Makes the given events ($1) the only superseded ones, each by its successor ($2).
WITH wanted AS (
  SELECT * FROM unnest($1::bigint[], $2::bigint[]) AS given (earthquake_id, successor)
),
changed AS (
  SELECT earthquake_id, successor
  FROM wanted
  FULL JOIN (SELECT earthquake_id, superseded_by FROM earthquake WHERE superseded_by IS NOT NULL) AS marked
    USING (earthquake_id)
  WHERE successor IS DISTINCT FROM superseded_by
)
UPDATE earthquake SET superseded_by = changed.successor
FROM changed
WHERE earthquake.earthquake_id = changed.earthquake_id
