-- One row is an earthquake that takes its type, its Mw or an extra column from another report than the preferred one.
-- Each comes from the best source that has it, and a reported Mw comes before a converted one.
-- materialized: table
WITH reports AS (
  SELECT merged.*, event_type, is_earthquake, mw, mw_source, extra
  FROM staged_reports AS report
  JOIN merged_reports AS merged ON merged.report_id = report.earthquake_id
),

typed AS (
  SELECT DISTINCT ON (earthquake_id) earthquake_id, event_type, is_earthquake, preferred
  FROM reports
  WHERE event_type IS NOT NULL
  ORDER BY earthquake_id, event_type SIMILAR TO 'not.?(reported|set|specified)|un(known|specified|defined)', preference
),

sized AS (
  SELECT DISTINCT ON (earthquake_id) earthquake_id, mw, mw_source, preferred
  FROM reports
  WHERE mw IS NOT NULL
  ORDER BY earthquake_id, mw_source LIKE 'converted %', preference
),

extended AS (
  -- Patching an empty object drops the nulls, which would otherwise hide the values of the other reports.
  SELECT
    earthquake_id,
    list_reduce(list(json_merge_patch('{}', extra) ORDER BY preference DESC), lambda worse, better: json_merge_patch(worse, better))::VARCHAR AS extra,
    bool_and(preferred) AS preferred
  FROM reports
  WHERE extra IS NOT NULL
  GROUP BY earthquake_id
)

SELECT partition, earthquake_id, event_type, is_earthquake, mw, mw_source, extra
FROM (SELECT partition, earthquake_id FROM merged_reports WHERE preferred)
LEFT JOIN typed USING (earthquake_id)
LEFT JOIN sized USING (earthquake_id)
LEFT JOIN extended USING (earthquake_id)
WHERE NOT typed.preferred OR NOT sized.preferred OR NOT extended.preferred
