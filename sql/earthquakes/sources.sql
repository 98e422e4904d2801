-- Finds the reports of one earthquake from several sources.

-- name: stored
-- One row is a source, in order of name, with its files, the briefest first. Spans are in epoch milliseconds.
SELECT
  name,
  hashtext(name) AS code,
  min(span.from) AS "from",
  max(span.to) AS "to",
  sum(rows::float / cardinality(sources)) AS rows,
  json_agg(
    json_build_object('path', held.path, 'zoneAssumed', zone_assumed, 'from', span.from, 'to', span.to)
    ORDER BY span.to - span.from, id DESC
  ) AS files
FROM source_file JOIN (SELECT DISTINCT ON (digest) digest, path FROM file_load ORDER BY digest, id) AS held USING (digest),
  unnest(sources) AS name,
  LATERAL (SELECT date_part('epoch', first_time) * 1000, date_part('epoch', last_time) * 1000) AS span ("from", "to")
GROUP BY name
ORDER BY name COLLATE "C"

-- name: longest-interval
-- One row has the most milliseconds for which any stored time may stand, if that is over an hour.
SELECT 86400000 * coalesce(max(CASE time_precision WHEN 'day' THEN 1 WHEN 'month' THEN 31 ELSE 366 END), 0)::float AS longest
FROM earthquake
WHERE time_precision IN ('day', 'month', 'year')

-- name: reports
-- One row is a report within a span of time, with the length of its interval. Its source is given by its `code`, which is quicker than a name.
SELECT
  earthquake_id,
  time,
  CASE WHEN time_precision IS NULL THEN 0 ELSE 1000 * (
    date_part('epoch', (time AT TIME ZONE 'UTC') + ('1 ' || time_precision)::interval) - date_part('epoch', time)
  ) END,
  latitude, longitude, coalesce(mag, 'NaN'), hashtext(coalesce(source, catalogue))
FROM live_report
WHERE time >= to_timestamp({{from}} / 1000) AND time < to_timestamp({{to}} / 1000)
ORDER BY time, earthquake_id

-- name: ties
-- One row is a report with what it has besides its source that no other report of its earthquake may have:
-- the sources of its other versions, and the files of several sources in which it has stood.
WITH version AS (
  SELECT coalesce(own_id, earthquake_id) AS id, array_agg(DISTINCT coalesce(source, catalogue)) AS sources
  FROM earthquake_version LEFT JOIN rekeyed_version USING (earthquake_id, content_hash)
  WHERE earthquake_id IN (SELECT earthquake_id FROM earthquake_version WHERE source IS NOT NULL)
  GROUP BY 1
  HAVING count(DISTINCT coalesce(source, catalogue)) > 1
),
listed AS (
  SELECT coalesce(own_id, earthquake_id) AS id, array_agg(DISTINCT file_id) AS files
  FROM source_file_event LEFT JOIN rekeyed_version USING (earthquake_id, content_hash)
  WHERE file_id = ANY (ARRAY(SELECT id FROM source_file WHERE cardinality(sources) > 1))
  GROUP BY 1
)
SELECT id::text, coalesce(sources, '{}') AS sources, coalesce(files, '{}') AS files
FROM version FULL JOIN listed USING (id)
