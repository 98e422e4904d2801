-- Finds the events that a run may change, and which versions are one event. The long queries are in extract/.

-- name: prepare
-- Makes the work tables of a merge. One row says whether the catalogue is empty.
CREATE TEMP TABLE incoming (LIKE earthquake_version) ON COMMIT DROP;
CREATE TEMP TABLE contested (earthquake_id bigint PRIMARY KEY) ON COMMIT DROP;  -- ids whose events are worked out anew
CREATE TEMP TABLE vacated (earthquake_id bigint NOT NULL) ON COMMIT DROP;  -- other keys that those ids had
CREATE TEMP TABLE former (earthquake_id bigint, content_hash bigint, withdrawn boolean, fingerprint bigint) ON COMMIT DROP;
CREATE TEMP TABLE retracted_row (earthquake_id bigint, content_hash bigint, time timestamptz) ON COMMIT DROP;
CREATE TEMP TABLE cut_row (file_id int, earthquake_id bigint, content_hash bigint) ON COMMIT DROP;
CREATE TEMP TABLE relisted (LIKE earthquake) ON COMMIT DROP;  -- the events of fetched files that have been replaced
-- extract/list-contested.sql fills these three.
CREATE TEMP TABLE readied (earthquake_id bigint NOT NULL) ON COMMIT DROP;
CREATE TEMP TABLE listed (file_id int, earthquake_id bigint, content_hash bigint, row_order bigint) ON COMMIT DROP;
CREATE TEMP TABLE stale (earthquake_id bigint, content_hash bigint) ON COMMIT DROP;
-- Where the past has changed, all comparisons of files are made again.
CREATE TEMP TABLE replayed_path (path text NOT NULL) ON COMMIT DROP;
CREATE TEMP TABLE replayed_source (name text NOT NULL) ON COMMIT DROP;

SELECT NOT EXISTS (SELECT FROM earthquake) AS empty

-- name: take-out
-- Removes the rows of some events from earthquake, and notes what they were.
WITH taken AS (DELETE FROM earthquake WHERE earthquake_id IN ({{keys}}) RETURNING *)
INSERT INTO former SELECT earthquake_id, content_hash, withdrawn, hash_record_extended(ROW({{values}}), 0) FROM taken

-- name: note-replaced
-- Fills `relisted`, for those of the retracted files $1 that a fetch has replaced.
INSERT INTO relisted
SELECT * FROM earthquake
WHERE superseded_by IS NULL AND earthquake_id = ANY (ARRAY(
  SELECT earthquake_id FROM source_file_event
  WHERE file_id = ANY (ARRAY(SELECT id FROM source_file JOIN fetched_file ON name = digest WHERE id = ANY ($1) AND replaced))
))

-- name: drop-orphans
-- Removes the retracted versions that no file lists any more.
ANALYZE retracted_row;
CREATE TEMP TABLE orphan ON COMMIT DROP AS
SELECT earthquake_id, content_hash FROM retracted_row
EXCEPT
SELECT earthquake_id, content_hash FROM source_file_event
WHERE EXISTS (SELECT FROM retracted_row)
  AND last_time >= (SELECT min(time) FROM retracted_row) AND first_time <= (SELECT max(time) FROM retracted_row);
ANALYZE orphan;

INSERT INTO contested
SELECT earthquake_id FROM earthquake_version WHERE earthquake_id IN (SELECT earthquake_id FROM retracted_row)
ON CONFLICT DO NOTHING;
ANALYZE contested;

{{take_out}};

DELETE FROM earthquake_version WHERE (earthquake_id, content_hash) IN (TABLE orphan)

-- name: contest-loaded
-- Contests the ids of which run $1 has loaded a version that does not stand alone as its event's row, though it was
-- known. At a replayed path, it contests every id that has had several versions.
WITH file AS (
  SELECT source_file.id, bool_or(file_load.path IN (TABLE replayed_path)) AS replayed
  FROM file_load JOIN source_file USING (digest)
  WHERE file_load.run_id = $1 OR file_load.path IN (TABLE replayed_path)
  GROUP BY 1
),
other AS MATERIALIZED (
  SELECT earthquake_id, content_hash, coalesce(own_id, earthquake_id) AS own_id, replayed
  FROM source_file_event
  JOIN file ON file.id = file_id
  JOIN earthquake_version USING (earthquake_id, content_hash)
  LEFT JOIN rekeyed_version USING (earthquake_id, content_hash)
  WHERE EXISTS (SELECT FROM earthquake_version) AND file_id = ANY (ARRAY(SELECT id FROM file))
    AND NOT EXISTS (SELECT FROM contested WHERE earthquake_id = source_file_event.earthquake_id)
)
INSERT INTO contested
SELECT DISTINCT other.earthquake_id
FROM other LEFT JOIN earthquake AS event ON event.earthquake_id = own_id
WHERE replayed OR withdrawn OR event.content_hash IS DISTINCT FROM other.content_hash # other.earthquake_id # own_id

-- name: files-without-ids
-- One row is one source in a file that has rows with no id, in the order of loading. Times are in epoch milliseconds.
-- A file is `due` to be matched if run $1 has read it, or one of its sources is replayed.
SELECT
  file.id, hashtext(name) AS source, array_agg(DISTINCT file_load.path) AS paths, rows,
  date_part('epoch', first_time) * 1000 AS "from", date_part('epoch', last_time) * 1000 AS "to",
  file.run_id = $1 OR sources && ARRAY(TABLE replayed_source) AS due
FROM source_file AS file JOIN file_load USING (digest), unnest(sources) AS name
WHERE lacks_ids
GROUP BY file.id, name
ORDER BY min(file_load.id), file.id

-- name: rows-without-ids
-- One row is a row with no id that a source has in a file, within a span of time. `step` is its time's precision in ms.
SELECT DISTINCT
  listed.earthquake_id, round(date_part('epoch', listed.time) * 1000) AS time, latitude, longitude,
  CASE coalesce(time_precision, 'second') WHEN 'second' THEN 1000 WHEN 'minute' THEN 60000 ELSE 86400000 END
FROM source_file_event AS listed, version_of(listed.earthquake_id, listed.content_hash)
WHERE file_id = {{file}} AND last_time >= to_timestamp({{from}} / 1000) AND first_time <= to_timestamp({{to}} / 1000)
  AND event_id LIKE 'row-%' AND hashtext(coalesce(source, catalogue)) = {{source}}
ORDER BY 2, 1

-- name: unmatch
-- Removes the matches of the given files, and of those that are gone, and contests their rows.
WITH undone AS (
  DELETE FROM row_match
  WHERE file_id = ANY ($1) OR file_id NOT IN (SELECT id FROM source_file)
  RETURNING earthquake_id, earlier_id
)
INSERT INTO contested SELECT unnest(ARRAY[earthquake_id, earlier_id]) FROM undone ON CONFLICT DO NOTHING

-- name: add-matches
-- Adds the matches of file $1 in the order given, and contests their rows.
WITH added AS (
  INSERT INTO row_match (file_id, earthquake_id, earlier_id) SELECT $1, * FROM unnest($2::bigint[], $3::bigint[])
  RETURNING earthquake_id
)
INSERT INTO contested TABLE added ON CONFLICT DO NOTHING

-- name: matches
-- One row is a match of two contested rows, in the order in which they count.
SELECT earthquake_id::text AS id, earlier_id::text FROM row_match JOIN contested USING (earthquake_id) ORDER BY row_match.id

-- name: matched-rows
-- One row is a contested row that has a match.
SELECT earthquake_id::text AS id, array_agg(DISTINCT file_id) AS files, min(first_load) AS first_load
FROM listed
JOIN (
  SELECT source_file.id AS file_id, min(file_load.id) AS first_load FROM source_file JOIN file_load USING (digest) GROUP BY 1
) AS file USING (file_id)
WHERE EXISTS (SELECT FROM row_match WHERE earthquake_id = listed.earthquake_id)
  OR EXISTS (SELECT FROM row_match WHERE earlier_id = listed.earthquake_id)
GROUP BY earthquake_id

-- name: vacate
-- Gives every version of a contested id that id's key again.
WITH undone AS (
  DELETE FROM rekeyed_version USING contested WHERE rekeyed_version.earthquake_id = contested.earthquake_id RETURNING own_id
)
INSERT INTO vacated TABLE undone

-- name: rekey
-- Gives other keys ($3) to some versions. Where no hash ($2) is given, it does so to all that have the id ($1).
INSERT INTO rekeyed_version (earthquake_id, content_hash, own_id)
SELECT earthquake_id, content_hash, own_id
FROM unnest($1::bigint[], $2::bigint[], $3::bigint[]) AS given (earthquake_id, hash, own_id)
JOIN earthquake_version USING (earthquake_id)
WHERE content_hash = coalesce(hash, content_hash)
ON CONFLICT DO NOTHING

-- name: few
-- Whether the rows that a new content `lacks`, beside those that it `repeats`, are few enough to be meant as removed.
(lacks <= 3 OR 10 * lacks <= repeats + lacks)

-- name: unwithdraw
-- Removes the withdrawals at replayed paths, and contests their ids.
WITH undone AS (
  DELETE FROM withdrawal WHERE load_id IN (SELECT id FROM file_load WHERE path IN (TABLE replayed_path)) RETURNING earthquake_id
)
INSERT INTO contested SELECT earthquake_id FROM undone ON CONFLICT DO NOTHING

-- name: overwrites
-- One row is a load of run $1, or at a replayed path, with the catalogue that its path held before and the one it brought.
SELECT id, earlier, later
FROM (
  SELECT
    file_load.id, file_load.run_id, file_load.path, file.id AS later,
    lag(file.id) OVER (PARTITION BY file_load.path ORDER BY file_load.id, file.id) AS earlier
  FROM file_load JOIN source_file AS file USING (digest)
  WHERE kind = 'earthquake' AND rows > 0
) AS load
WHERE earlier <> later AND (run_id = $1 OR path IN (TABLE replayed_path))

-- name: withdrawn
-- One row is one of the first $1 events that this run has withdrawn, with the number of all.
SELECT
  count(*) OVER ()::int AS total, coalesce(source, catalogue) AS catalogue, event_id, time, latitude, longitude, mag
FROM (
  SELECT * FROM earthquake
  WHERE withdrawn AND earthquake_id IN (SELECT own_id FROM ranked EXCEPT SELECT earthquake_id FROM former WHERE withdrawn)
  UNION ALL
  SELECT * FROM relisted WHERE NOT EXISTS (SELECT FROM earthquake WHERE earthquake_id = relisted.earthquake_id)
) AS event
WHERE status IS DISTINCT FROM 'deleted'
ORDER BY time, earthquake_id
LIMIT $1
