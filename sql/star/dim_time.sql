-- One row is one instant at which an event began.
-- materialized: partitions
WITH instants AS (
  -- Without its zone, a time is split by arithmetic, which is many times as fast as the calendar library.
  SELECT DISTINCT time_id, time, make_timestamp(epoch_us(time)) AS utc FROM events
)

SELECT
  time_id,
  time,
  year(utc)::INTEGER AS year,
  month(utc)::INTEGER AS month,
  day(utc)::INTEGER AS day,
  hour(utc)::INTEGER AS hour
FROM instants
ORDER BY time
