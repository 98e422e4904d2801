-- One row counts the events whose best version has just arrived, and names two ids that share a key, if any do.
SELECT
  (SELECT count(*) FROM ranked JOIN arrived USING (earthquake_id, content_hash) WHERE rank = 1)::int AS revised,
  (
    SELECT min(catalogue || ':' || event_id) || ' and ' || max(catalogue || ':' || event_id)
    FROM ranked
    GROUP BY earthquake_id
    HAVING count(DISTINCT (catalogue, event_id)) > 1
    LIMIT 1
  ) AS collision
