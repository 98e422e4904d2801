-- Gathers the days of one partition for its staged file.

-- name: days
-- One row is a UTC day from $1 up to $2 that has live reports, with a hash that changes when any of them does.
SELECT day, rows, hash::text FROM event_day WHERE rows > 0 AND day >= $1 AND day < $2 ORDER BY day

-- name: session
-- Tasks already run side by side, so parallel workers would only add the cost of passing rows between them.
SET LOCAL max_parallel_workers_per_gather = 0;
SET LOCAL random_page_cost = 1.1;
SET LOCAL jit = off;
SET LOCAL work_mem = '64MB'

-- name: reports
-- One row is a live report on one of the given days. OFFSET keeps each day a lookup in the index on time.
SELECT {{columns}}
FROM unnest('{{{days}}}'::int[]) AS day, LATERAL (
  SELECT * FROM live_report WHERE time >= to_timestamp(day * 86400.0) AND time < to_timestamp((day + 1) * 86400.0) OFFSET 0
) AS report

-- name: earlier-days
-- One row is a day in the files that an earlier run staged, as in `days`. For DuckDB.
SELECT day, count(*) AS rows, bit_xor(content_hash)::text AS hash FROM {{earlier}} GROUP BY day

-- name: combine
-- One row is a report of a partition: kept from an earlier file, or newly staged. For DuckDB.
SELECT * REPLACE ({{partition}} AS partition) FROM {{earlier}} WHERE day IN ({{days}})
UNION ALL BY NAME
SELECT * FROM {{changed}}
