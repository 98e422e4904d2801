-- Marks the events at whose point this run has put a second one. Only those can have a location in common.
ANALYZE suspect;

WITH candidate AS MATERIALIZED (
  SELECT ctid, shared, count(*) OVER (PARTITION BY point) AS neighbours
  FROM earthquake
  WHERE point IN (SELECT point FROM suspect WHERE kind = 'earthquake')
)
UPDATE earthquake SET shared = true
WHERE ctid = ANY (ARRAY(SELECT ctid FROM candidate WHERE neighbours > 1 AND NOT shared));

DELETE FROM suspect WHERE kind = 'earthquake'
