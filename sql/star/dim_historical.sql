-- One row is one distinct pair of historical values.
-- materialized: table
WITH counted AS (
  SELECT DISTINCT previous_earthquakes, max_magnitude FROM earlier_events
)

SELECT historical_id, previous_earthquakes, max_magnitude FROM historical_points
UNION
SELECT historical_id, previous_earthquakes, max_magnitude FROM historical_mapped
UNION
SELECT hash_of(previous_earthquakes, max_magnitude), previous_earthquakes, max_magnitude FROM counted
