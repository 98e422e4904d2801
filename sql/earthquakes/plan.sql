-- Finds what the star must hold: whether anything has changed, and which events are superseded.

-- name: revision
-- One row: a value that changes whenever a run changes events or context.
SELECT revision FROM catalogue_revision

-- name: links
-- One row is two stored events that may be one earthquake. `exported` is null where an alias says that they are.
SELECT DISTINCT a.alias_id::text AS event, a.earthquake_id::text AS successor, NULL::timestamptz AS exported
FROM earthquake_alias AS a
WHERE EXISTS (SELECT FROM earthquake WHERE earthquake_id = a.alias_id)
UNION ALL
SELECT r.earthquake_id::text, r.successor_id::text, max(later.last_updated)
FROM reidentification AS r JOIN source_file AS later ON later.id = r.later_file
WHERE $1
GROUP BY r.earthquake_id, r.successor_id

-- name: linked-events
-- One row is one of the given events, with the files that it has stood in.
-- A file lists an event at the time of one of its versions, or in another zone, so other chunks are not opened.
WITH times AS (
  SELECT range_agg(tstzrange(time - interval '26 hours', time + interval '26 hours')) AS near
  FROM (
    SELECT time FROM earthquake WHERE earthquake_id = ANY ($1)
    UNION ALL SELECT time FROM earthquake_version WHERE earthquake_id = ANY ($1)
  ) AS versions
),
listing AS (
  SELECT earthquake_id, array_agg(DISTINCT file_id) AS files, max(last_updated) AS last_exported
  FROM (
    SELECT file_id, unnest(ids) AS earthquake_id FROM source_file_chunk
    WHERE tstzrange(first_time, last_time, '[]') && (SELECT near FROM times) OR first_time < '0100-01-01Z'
  ) AS listed
  JOIN unnest($1::bigint[]) AS linked (earthquake_id) USING (earthquake_id)
  JOIN source_file ON source_file.id = file_id
  GROUP BY earthquake_id
)
SELECT
  earthquake_id::text AS id, catalogue, time, latitude, longitude, updated,
  withdrawn OR status IS NOT DISTINCT FROM 'deleted' AS deleted, files, last_exported
FROM earthquake JOIN listing USING (earthquake_id)

-- name: supersede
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

-- name: left-out
-- One row counts the stored events that are not in the star.
SELECT
  count(*) FILTER (WHERE superseded_by IS NULL)::int AS deleted,
  count(superseded_by)::int AS superseded
FROM earthquake
WHERE superseded_by IS NOT NULL OR status = 'deleted'
