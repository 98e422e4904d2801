-- Keeps the history of what each path has held.

-- name: history
-- One row is all of it.
SELECT
  ARRAY(SELECT to_json(load) FROM (SELECT id, run_id AS run, path, digest, gone FROM file_load) AS load ORDER BY id) AS loads,
  ARRAY(
    SELECT to_json(file) FROM (SELECT id, kind, path, digest, reading, rows, sources FROM source_file) AS file ORDER BY id
  ) AS files,
  ARRAY(
    SELECT to_json(mark) FROM (SELECT run_id AS run, path, digest, catalogue FROM forgotten_file) AS mark ORDER BY run
  ) AS forgotten

-- name: add
-- Adds the loads of run $3, in the order given.
INSERT INTO file_load (path, digest, run_id)
SELECT path, digest, $3 FROM unnest($1::text[], $2::text[]) WITH ORDINALITY AS given (path, digest, place) ORDER BY place

-- name: rename
-- Gives the history of each path in $1 to the one in $2.
UPDATE file_load SET path = new_path FROM unnest($1::text[], $2::text[]) AS given (old_path, new_path) WHERE path = old_path

-- name: mark-gone
-- Marks the loads $1 as gone, and $2 as no longer so. Their paths are replayed.
WITH marked AS (UPDATE file_load SET gone = id = ANY ($1) WHERE id = ANY ($1::int[] || $2::int[]) RETURNING path)
INSERT INTO replayed_path TABLE marked

-- name: undo
-- Removes the given loads. Their paths are replayed, and so are the others that have held their contents.
WITH undone AS (DELETE FROM file_load WHERE id = ANY ($1) RETURNING id, digest),
unwithdrawn AS (
  INSERT INTO contested SELECT earthquake_id FROM withdrawal WHERE load_id IN (SELECT id FROM undone) ON CONFLICT DO NOTHING
)
INSERT INTO replayed_path SELECT path FROM file_load WHERE digest IN (SELECT digest FROM undone)

-- name: retract
-- Removes the given files, with their lists of rows.
WITH file AS (DELETE FROM source_file WHERE id = ANY ($1) RETURNING digest, sources, lacks_ids),
aliases AS (DELETE FROM earthquake_alias WHERE file_id = ANY ($1)),
paths AS (INSERT INTO replayed_path SELECT path FROM file_load WHERE digest IN (SELECT digest FROM file)),
sources AS (INSERT INTO replayed_source SELECT unnest(sources) FROM file WHERE lacks_ids)
INSERT INTO retracted_row SELECT earthquake_id, content_hash, time FROM source_file_event WHERE file_id = ANY ($1)

-- name: drop-unstored
-- Removes the loads of context files that have been replaced or forgotten.
DELETE FROM file_load WHERE NOT EXISTS (SELECT FROM source_file WHERE digest = file_load.digest)

-- name: mark-forgotten
-- Adds a row for each content, or catalogue in one, that run $4 forgets at a path.
INSERT INTO forgotten_file (path, digest, catalogue, run_id) SELECT DISTINCT *, $4::int FROM unnest($1::text[], $2::text[], $3::text[])

-- name: revive
-- Removes the rows of forgotten contents that have been named.
DELETE FROM forgotten_file WHERE (path, digest) IN (SELECT * FROM unnest($1::text[], $2::text[]))

-- name: forgotten-rows
-- Adds the rows of forgotten catalogues to `cut_row`. One row says whether that has any.
INSERT INTO cut_row
SELECT file.id, listed.earthquake_id, listed.content_hash
FROM forgotten_file AS mark
JOIN source_file AS file ON file.digest = mark.digest AND mark.catalogue = ANY (sources)
CROSS JOIN LATERAL (SELECT * FROM source_file_event WHERE file_id = file.id OFFSET 0) AS listed
CROSS JOIN version_of(listed.earthquake_id, listed.content_hash) AS version
WHERE coalesce(version.source, version.catalogue) = mark.catalogue;
ANALYZE cut_row;

SELECT EXISTS (SELECT FROM cut_row) AS any

-- name: changed-readings
-- One row is a catalogue that run $1 has read, and one that its path held before and that was read in another way: by other
-- settings, or by an earlier release. The latest comes first. A pair is listed only when the path's reading has just changed.
WITH load AS (
  SELECT
    file_load.id, file_load.path, file.id AS file_id, file.run_id = $1 AS just_read,
    -- Extra columns change no key.
    regexp_replace(reading, '[{].*[}]', '') || coalesce((substring(reading FROM '[{].*[}]')::jsonb - 'extra')::text, '') AS reading
  FROM file_load JOIN source_file AS file USING (digest)
  WHERE kind = 'earthquake' AND rows > 0
)
SELECT
  earlier.file_id AS earlier, later.file_id AS later, min(path) AS path,
  bool_or(earlier.reading <> 'outdated ' || later.reading) AS by_settings
FROM load AS earlier JOIN load AS later USING (path)
WHERE later.just_read AND NOT earlier.just_read AND earlier.id < later.id AND earlier.reading <> later.reading
  AND NOT EXISTS (SELECT FROM load WHERE path = later.path AND id > earlier.id AND NOT just_read AND reading = later.reading)
GROUP BY 1, 2
ORDER BY max(earlier.id) DESC

-- name: only-in-files
-- One row counts the live events that the given files have and that none has which is still at hand, and names those files.
WITH event AS (
  SELECT coalesce(own_id, earthquake_id) AS earthquake_id, max(file_id) AS file_id
  FROM source_file_event LEFT JOIN rekeyed_version USING (earthquake_id, content_hash)
  WHERE file_id NOT IN (
    SELECT id FROM source_file
    WHERE reading LIKE '%fetched' AND NOT EXISTS (SELECT FROM fetched_file WHERE name = digest)
  )
  GROUP BY 1
  HAVING bool_and(file_id = ANY ($1))
)
SELECT count(*)::int AS events, array_agg(DISTINCT path) AS paths
FROM event JOIN live_report USING (earthquake_id) JOIN source_file ON id = file_id
