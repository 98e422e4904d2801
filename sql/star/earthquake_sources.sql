-- One row is one report of an earthquake that several sources report.
-- materialized: partitions
SELECT
  merged.report_id,
  merged.earthquake_id,
  merged.preferred,
  coalesce(source, catalogue) AS catalogue,
  event_id, time, latitude, longitude, depth, mag, mag_type, event_type
FROM staged_reports AS report
JOIN merged_reports AS merged ON merged.report_id = report.earthquake_id
