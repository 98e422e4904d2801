-- Streams the rows that become Parquet parts.

-- name: session
-- Tasks already run side by side, so parallel workers would only add the cost of passing rows between them.
SET LOCAL max_parallel_workers_per_gather = 0;
SET LOCAL random_page_cost = 1.1;
SET LOCAL jit = off;
SET LOCAL enable_nestloop = off;  -- a range may have far more merged reports than the planner expects
SET LOCAL work_mem = '64MB'

-- name: events
-- One row is a live event in one range of time. `unmerged` is empty unless reports are merged.
SELECT
  earthquake_id, time, latitude, longitude, place,
  depth, mag, mag_type, nst, gap, dmin, rms, horizontal_error, depth_error, mag_error, mag_nst,
  event_id, event_type, status, coalesce(source, catalogue), coalesce(time_precision, 'second'), net, shared, point
FROM live_report AS r
WHERE {{range}} {{unmerged}}
ORDER BY time, earthquake_id

-- name: unmerged
-- Leaves out the reports of a range that gave way to another.
AND NOT EXISTS (
  SELECT FROM merged_report AS m
  WHERE {{range}} AND NOT preferred AND (m.time, m.earthquake_id) = (r.time, r.earthquake_id)
)

-- name: event-context
-- One row is the context at a point of a task's events. An array is looked up in order, which is faster than any join.
SELECT point, demographic_id, infrastructure_id, geological_id, historical_id
FROM context_point
WHERE point = ANY (ARRAY({{points}}))
ORDER BY point

-- name: points
-- One row is the point of an event in one range of time.
SELECT point FROM earthquake WHERE {{range}}

-- name: sources
-- One row is a report of a merged earthquake in one range of time.
SELECT
  earthquake_id, fact_id, preferred, coalesce(source, catalogue), event_id, time, latitude, longitude,
  depth, mag, mag_type
FROM (SELECT * FROM merged_report WHERE {{range}}) AS m
JOIN (SELECT * FROM earthquake WHERE {{range}}) AS e USING (time, earthquake_id)
ORDER BY time, earthquake_id

-- name: context-size
-- One row counts the points of a context table.
SELECT count(*)::int AS points FROM {{kind}}

-- name: context-points
-- One row is one point of a context table.
SELECT latitude, longitude, {{kind}}_id FROM {{kind}}

-- name: context-values
-- One row is one distinct pair of values in a context table.
SELECT DISTINCT {{columns}} FROM {{kind}} ORDER BY {{columns}}
