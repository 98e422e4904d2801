-- Removes the versions that are stale readings of a row that has now arrived in another file, such as a newer export.
-- They would otherwise compete with it, or stand beside it as events of the first century.
WITH stale_file AS (
  SELECT id FROM source_file AS earlier
  WHERE reading LIKE 'outdated %'
    OR EXISTS (SELECT FROM source_file WHERE run_id = $1 AND path = earlier.path AND reading <> earlier.reading)
),
reread AS MATERIALIZED (
  SELECT earthquake_id, stored.content_hash
  FROM earthquake_version AS stored JOIN arrived USING (earthquake_id, point)
  WHERE EXISTS (SELECT FROM stale_file)
    AND stored.content_hash <> arrived.content_hash
    -- Only a zone or a century may part their times.
    AND date_part('second', stored.time) = date_part('second', arrived.time)
    AND (stored.time - arrived.time BETWEEN '-26 hours' AND '26 hours' OR stored.time < '0100-01-01Z')
    AND (stored.updated IS NOT DISTINCT FROM arrived.updated OR stored.updated - arrived.updated = stored.time - arrived.time)
    AND stored.status IS NOT DISTINCT FROM arrived.status
    -- No column may be lost, but for a `type` that held no event types.
    AND stored.columns & ~(arrived.columns | {{event_type}}) = 0
)
DELETE FROM earthquake_version
WHERE (earthquake_id, content_hash) IN (
  SELECT * FROM reread
  EXCEPT
  SELECT earthquake_id, content_hash FROM source_file_event
  WHERE EXISTS (SELECT FROM reread) AND file_id NOT IN (SELECT id FROM stale_file)
)
