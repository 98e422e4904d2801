-- Finds all that is stored of an event.

-- name: keys
-- One row is an event that has the id $1 in some version, or the key $2. One that is superseded gives its successor.
SELECT DISTINCT coalesce(superseded_by, earthquake_id)::text AS key
FROM earthquake
WHERE event_id = lower($1) OR earthquake_id = ANY ($2::bigint || ARRAY(
  SELECT coalesce(own_id, earthquake_id)
  FROM earthquake_version LEFT JOIN rekeyed_version USING (earthquake_id, content_hash)
  WHERE event_id = lower($1)
))
ORDER BY key
LIMIT 20

-- name: reports
-- One row is one of the reports $1, in their order, or one that they have superseded.
SELECT earthquake_id::text AS key, superseded_by::text, withdrawn, {{values}}
FROM earthquake
WHERE earthquake_id = ANY ($1) OR superseded_by = ANY ($1)
ORDER BY array_position($1, earthquake_id), event_id

-- name: contest
-- Readies the ranking of some reports. It works on a copy of their versions, so that nothing stored is written or locked.
INSERT INTO contested
SELECT unnest('{{{keys}}}'::bigint[]) UNION SELECT earthquake_id FROM rekeyed_version WHERE own_id = ANY ('{{{keys}}}');
CREATE TEMP TABLE earthquake_version ON COMMIT DROP AS SELECT earthquake_version.* FROM earthquake_version JOIN contested USING (earthquake_id)

-- name: versions
-- One row is a version of those reports, the best first, with each load of a file that has it. A stale one has no merit.
SELECT
  coalesce(own_id, earthquake_id)::text AS key, merit, {{values}},
  (
    SELECT coalesce(json_agg(json_build_object('path', path, 'run', run_id) ORDER BY id), '[]')
    FROM file_load
    WHERE digest IN (
      SELECT digest FROM listed JOIN source_file ON source_file.id = file_id
      WHERE (listed.earthquake_id, listed.content_hash) = (version.earthquake_id, version.content_hash)
    )
  ) AS files
FROM earthquake_version AS version
LEFT JOIN rekeyed_version USING (earthquake_id, content_hash)
LEFT JOIN (SELECT earthquake_id, content_hash, merit, rank FROM ranked) AS ranking USING (earthquake_id, content_hash)
ORDER BY rank
