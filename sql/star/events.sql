-- One row is one event, as its preferred source reports it, with what the other sources add.
-- materialized: view
WITH gave_way AS (
  SELECT report_id AS earthquake_id FROM merged_reports WHERE NOT preferred
)

SELECT
  report.* REPLACE (
    coalesce(source, catalogue) AS catalogue,
    coalesce(time_precision, 'second') AS time_precision,
    coalesce(merged.event_type, report.event_type) AS event_type,
    coalesce(merged.is_earthquake, report.is_earthquake) AS is_earthquake,
    coalesce(merged.mw, report.mw) AS mw,
    coalesce(merged.mw_source, report.mw_source) AS mw_source,
    coalesce(merged.extra, report.extra) AS extra
  ),
  coalesce(net, source, catalogue) AS network,
  floor(mag) AS band,
  floor(2 * latitude) * 1000 + floor(2 * longitude) AS cell
FROM staged_reports AS report
ANTI JOIN gave_way USING (earthquake_id)
LEFT JOIN merged_values AS merged USING (earthquake_id)
