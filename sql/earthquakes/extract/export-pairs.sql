-- One row is two exports that overlap in time, of which this run read at least one.
WITH pair AS (
  SELECT
    earlier.id AS earlier_file, later.id AS later_file, later.rows AS later_rows,
    greatest(earlier.first_time, later.first_time) AS span_start,
    least(earlier.last_time, later.last_time) AS span_end
  FROM source_file AS earlier
  JOIN source_file AS later
    ON later.last_updated > earlier.last_updated
    AND later.first_time <= earlier.last_time AND later.last_time >= earlier.first_time
  WHERE earlier.has_ids AND later.has_ids AND $1 IN (earlier.run_id, later.run_id)
    -- Two agencies have no id in common. A file of no known agency may be an export of any.
    AND (earlier.sources && later.sources OR array_to_string(earlier.sources || later.sources, ' ') LIKE '%unnamed%')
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
