-- One row is two exports that overlap in time, of which this run read at least one.
WITH export AS MATERIALIZED (
  SELECT
    id, rows, sources, first_time, last_time, last_updated, run_id = $1 AS is_new,
    row_number() OVER (PARTITION BY run_id = $1 ORDER BY first_time) AS place
  FROM source_file
  WHERE has_ids AND first_time IS NOT NULL
),
sorted AS MATERIALIZED (SELECT is_new, array_agg(first_time ORDER BY place) AS starts FROM export GROUP BY 1),
-- Of two that overlap, one starts within the other. width_bucket finds those by binary search, so not all pairs are tried.
starting_within AS MATERIALIZED (
  SELECT
    export.id, sorted.is_new,
    generate_series(width_bucket(first_time - interval '1 us', starts) + 1, width_bucket(last_time, starts)) AS place
  FROM export JOIN sorted ON export.is_new OR sorted.is_new
),
pair AS (
  SELECT DISTINCT
    CASE WHEN a.last_updated < b.last_updated THEN a.id ELSE b.id END AS earlier_file,
    CASE WHEN a.last_updated < b.last_updated THEN b.id ELSE a.id END AS later_file,
    CASE WHEN a.last_updated < b.last_updated THEN b.rows ELSE a.rows END AS later_rows,
    b.first_time AS span_start, least(a.last_time, b.last_time) AS span_end
  FROM starting_within JOIN export AS b USING (is_new, place) JOIN export AS a ON a.id = starting_within.id
  WHERE a.last_updated <> b.last_updated
    -- Two agencies have no id in common. A file of no known agency may be an export of any.
    AND (a.sources && b.sources OR array_to_string(a.sources || b.sources, ' ') LIKE '%unnamed%')
)
SELECT earlier_file, later_file, span_start, span_end
FROM pair
-- A day's changes cannot hold 90% of an archive's ids. The first few of those ids prove it.
WHERE later_rows >= 0.9 * (
  SELECT count(DISTINCT earthquake_id)
  FROM (
    SELECT earthquake_id FROM source_file_event
    WHERE file_id = earlier_file AND last_time >= span_start AND first_time <= span_end
      AND time BETWEEN span_start AND span_end
    LIMIT 2 * later_rows::bigint
  ) AS first_few
)
