-- One row is one earthquake, as its preferred source reports it.
-- materialized: view
WITH gave_way AS (
  SELECT report_id AS earthquake_id FROM merged_reports WHERE NOT preferred
)

SELECT
  * REPLACE (coalesce(source, catalogue) AS catalogue, coalesce(time_precision, 'second') AS time_precision),
  coalesce(net, source, catalogue) AS network,
  floor(mag) AS band,
  floor(2 * latitude) * 1000 + floor(2 * longitude) AS cell
FROM staged_reports
ANTI JOIN gave_way USING (earthquake_id)
