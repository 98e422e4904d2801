-- One row: the first and the last origin time in the range.
SELECT MIN(time) AS first_time, MAX(time) AS last_time
FROM dim_time
WHERE TRUE
  AND time >= @from_time
  AND time < @to_time
