-- Takes back the versions that only the given readings of files supplied. Their events go to `contested`.
WITH orphaned AS (
  SELECT earthquake_id, content_hash FROM source_file_event WHERE file_id IN ({{files}})
  EXCEPT
  SELECT earthquake_id, content_hash FROM source_file_event WHERE file_id NOT IN ({{files}})
),
removed AS (
  DELETE FROM earthquake_version WHERE (earthquake_id, content_hash) IN (SELECT * FROM orphaned)
)
INSERT INTO contested SELECT DISTINCT earthquake_id FROM orphaned;
ANALYZE contested;

DELETE FROM earthquake_alias WHERE file_id IN ({{files}});
DELETE FROM source_file WHERE id IN ({{files}})
