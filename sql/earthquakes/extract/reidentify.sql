-- Adds a row for each id that vanished between two exports ($1, $2) and each that appeared within 16 s of it,
-- if the exports share 90% of the earlier one's ids over their common span ($3 to $4).
WITH listed AS (
  SELECT file_id = $1 AS earlier, earthquake_id, time
  FROM source_file_event
  WHERE file_id IN ($1, $2)
    -- A revision can move an event's time out of the span.
    AND last_time >= $3::timestamptz - interval '1 day' AND first_time <= $4::timestamptz + interval '1 day'
    AND time BETWEEN $3::timestamptz - interval '1 day' AND $4::timestamptz + interval '1 day'
),
event AS (
  SELECT
    earthquake_id,
    min(time) FILTER (WHERE earlier) AS earlier_time,
    min(time) FILTER (WHERE NOT earlier) AS later_time
  FROM listed
  GROUP BY earthquake_id
),
vanished AS (
  -- The 16 s slots turn a comparison of every pair into a hash join.
  SELECT earthquake_id, earlier_time, floor(date_part('epoch', earlier_time) / 16) + neighbour AS slot
  FROM event, generate_series(-1, 1) AS neighbour
  WHERE later_time IS NULL AND earlier_time BETWEEN $3 AND $4
),
appeared AS MATERIALIZED (
  SELECT earthquake_id, later_time, floor(date_part('epoch', later_time) / 16) AS slot
  FROM event
  WHERE earlier_time IS NULL
)
INSERT INTO reidentification (earlier_file, later_file, earthquake_id, successor_id)
SELECT $1, $2, vanished.earthquake_id, appeared.earthquake_id
FROM vanished JOIN appeared USING (slot)
WHERE later_time - earlier_time BETWEEN interval '-16 seconds' AND interval '16 seconds'
  AND (SELECT 10 * count(later_time) >= 9 * count(*) FROM event WHERE earlier_time BETWEEN $3 AND $4)
