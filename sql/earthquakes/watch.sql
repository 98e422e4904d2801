-- Finds the published earthquakes that may concern a watch, and keeps what people were told.

-- name: expire
-- Stops following the earthquakes from before $1.
WITH expired AS (DELETE FROM watched_earthquake WHERE time < $1 RETURNING episode)
UPDATE notify_incidents SET closed_at = now() WHERE closed_at IS NULL AND episode IN (TABLE expired)

-- name: lock
-- Keeps out an attempt that was given up on, and still runs.
LOCK watched_earthquake IN EXCLUSIVE MODE

-- name: rename
-- Gives the site $1 at the point $2 the rows of one that was there, and is no longer among the names $3.
UPDATE watched_earthquake SET site = $1
WHERE site = (SELECT min(site) FROM watched_earthquake WHERE point = $2 AND site <> ALL ($3))
  AND NOT EXISTS (SELECT FROM watched_earthquake WHERE site = $1)

-- name: watched
-- One row is an earthquake that has met the watch of a site, the first to do so first.
SELECT episode, site, keys::text[], state, revision, told FROM watched_earthquake ORDER BY episode COLLATE "C"

-- name: candidates
-- One row is a live report that is news, being from $1 on and of magnitude $2 or more, or that may be a watched one:
-- by its key, by that of an event which it supersedes, or by lying within $3 seconds.
WITH key AS (SELECT unnest(keys) AS earthquake_id FROM watched_earthquake)
SELECT earthquake_id::text AS key, to_ms(time) AS time
FROM (
  SELECT earthquake_id, time FROM live_report WHERE time >= $1 AND (mag >= $2 OR $2 IS NULL)
  UNION
  SELECT earthquake_id, time FROM live_report
  WHERE earthquake_id = ANY (ARRAY(SELECT coalesce(superseded_by, earthquake_id) FROM earthquake JOIN key USING (earthquake_id)))
  UNION
  SELECT near.* FROM watched_earthquake AS watched, LATERAL (
    SELECT earthquake_id, time FROM live_report
    WHERE time BETWEEN watched.time - $3 * interval '1 second' AND watched.time + $3 * interval '1 second'
    OFFSET 0
  ) AS near
) AS report

-- name: facts
-- One row is the fact of one of the given reports, with the keys of all its reports. For DuckDB.
WITH wanted AS (SELECT unnest(string_split(@keys, ','))::bigint AS report_id),
fact AS (
  SELECT earthquake_id, is_earthquake FROM fact_earthquake
  WHERE earthquake_id IN (FROM wanted UNION SELECT earthquake_id FROM {{sources}} SEMI JOIN wanted USING (report_id))
)
SELECT earthquake_id::text AS key, is_earthquake, list(coalesce(report_id, earthquake_id)::text) AS reports
FROM fact LEFT JOIN {{sources}} USING (earthquake_id)
GROUP BY ALL

-- name: no-sources
-- What `facts` reads where no reports are merged. For DuckDB.
(SELECT 0::bigint AS earthquake_id, 0::bigint AS report_id LIMIT 0)

-- name: earthquakes
-- One row is one of the facts $1, with the values of its preferred report.
WITH superseded AS MATERIALIZED (
  SELECT superseded_by, earthquake_id FROM earthquake WHERE superseded_by IS NOT NULL
),
given AS (SELECT * FROM json_to_recordset($1) AS given (key bigint, is_earthquake boolean, reports bigint[])),
report AS (
  SELECT
    key, array_agg(report_id) || array_remove(array_agg(superseded.earthquake_id), NULL) AS keys,
    bool_and(coalesce(backfilled, false)) AS backfilled
  FROM given CROSS JOIN unnest(reports) AS report_id
  LEFT JOIN superseded ON superseded_by = report_id
  LEFT JOIN fetched_event ON fetched_event.earthquake_id = report_id
  GROUP BY key
)
SELECT
  keys::text[], coalesce(source, catalogue) AS catalogue, event_id, to_ms(time) AS time, latitude, longitude,
  depth, mag, mag_type, place, is_earthquake, backfilled
FROM given JOIN report USING (key) JOIN earthquake ON earthquake_id = key
ORDER BY earthquake.time, key

-- name: save
-- Adds or replaces the rows $1, of a site at the point $2.
INSERT INTO watched_earthquake (episode, site, point, keys, time, state, revision, told)
SELECT episode, site, $2, keys, to_timestamp((told ->> 'time')::float8 / 1000), state, revision, told
FROM json_populate_recordset(NULL::watched_earthquake, $1)
ON CONFLICT (episode) DO UPDATE
SET (keys, time, state, revision, told) = (excluded.keys, excluded.time, excluded.state, excluded.revision, excluded.told)
