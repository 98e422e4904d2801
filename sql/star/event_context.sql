-- One row is one earthquake, with its key in each context dimension. A context file's row at its very point comes
-- first, then the atlas or a layer, and then the nearest point of the files.
-- materialized: partitions
WITH history AS (
  SELECT earthquake_id, hash_of(previous_earthquakes, max_magnitude) AS historical_id FROM earlier_events
)

SELECT
  events.partition,
  events.earthquake_id,
  coalesce(demographic.demographic_id, events.demographic_id, nearest_demographic_id) AS demographic_id,
  coalesce(infrastructure.infrastructure_id, events.infrastructure_id, nearest_infrastructure_id) AS infrastructure_id,
  coalesce(geological.geological_id, events.geological_id, nearest_geological_id) AS geological_id,
  coalesce(historical.historical_id, events.historical_id, nearest_historical_id, history.historical_id) AS historical_id
FROM events
LEFT JOIN demographic_points AS demographic ON demographic.point = events.point
LEFT JOIN infrastructure_points AS infrastructure ON infrastructure.point = events.point
LEFT JOIN geological_points AS geological ON geological.point = events.point
LEFT JOIN historical_points AS historical ON historical.point = events.point
LEFT JOIN history ON history.earthquake_id = events.earthquake_id
