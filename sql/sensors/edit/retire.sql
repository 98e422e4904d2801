-- Retires a sensor, or all of a shard's when $3 is null. What they recorded stays.

-- name: sensors
-- One row is a metric of such a sensor, which the alerts no longer watch.
with statuses as (
  delete from sensor_statuses where pipeline = $1 and shard = $2 and sensor = coalesce($3, sensor)
)
update sensor_latest set dormant = 'retired' where pipeline = $1 and shard = $2 and sensor = coalesce($3, sensor)

-- name: shard
-- One row is a retired shard. It has no lag, and its state must be gone over if it ever runs again.
with offsets as (
  update sensor_offsets set end_offset = next_offset where pipeline = $1 and shard = $2
)
update sensor_shards set retired = $3, definition = null, problem = null, waits = '[]'
where pipeline = $1 and shard = $2

-- name: revive
-- One row is a shard of the pipeline that was retired in one of the ways $2, and may now run again.
update sensor_shards
set retired = null, windows_after = (select max(time) from sensor_pruned where pipeline = $1)
where pipeline = $1 and retired = any ($2)
