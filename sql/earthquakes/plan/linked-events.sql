-- One row is one of the given events, with the files that it has stood in.
WITH listing AS (
  SELECT earthquake_id, array_agg(DISTINCT file_id) AS files, max(last_updated) AS last_exported
  FROM source_file_event
  JOIN unnest($1::bigint[]) AS linked (earthquake_id) USING (earthquake_id)
  JOIN source_file ON source_file.id = file_id
  GROUP BY earthquake_id
)
SELECT
  earthquake_id::text AS id, catalogue, time, latitude, longitude, updated,
  status IS NOT DISTINCT FROM 'deleted' AS deleted, files, last_exported
FROM earthquake JOIN listing USING (earthquake_id)
