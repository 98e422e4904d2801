-- Retires a sensor, or all of a shard's when $3 is null. What they recorded stays.

-- name: sensors
-- One row is a metric of such a sensor, which the alerts no longer watch, or its row in the table of sensors.
with statuses as (
  delete from sensor_statuses where pipeline = $1 and shard = $2 and sensor = coalesce($3::text, sensor)
),
previous as (delete from sensor_previous where pipeline = $1 and sensor = $3),
listed as (update sensor_list set retired_at = now() where pipeline = $1 and sensor = $3 returning sensor),
metrics as (
  update sensor_latest
  set dormant = case when $3 is not null then 'retired' else coalesce(dormant, 'shelved') end
  where pipeline = $1 and shard = $2 and sensor = coalesce($3, sensor)
  returning sensor
)
table metrics union all table listed

-- name: shard
-- One row is a retired shard, with the definition $4. It has no lag.
with offsets as (
  update sensor_offsets set end_offset = next_offset where pipeline = $1 and shard = $2
)
update sensor_shards set retired = $3, definition = $4, problem = null, waits = '[]'
where pipeline = $1 and shard = $2

-- name: revive
-- One row is a sensor that is expected again, from now, in a shard that was retired in one of the ways $2.
with revived as (
  update sensor_shards
  set retired = null, windows_after = (select max(time) from sensor_pruned where pipeline = $1)
  where pipeline = $1 and retired = any ($2)
  returning shard
),
listed as (update sensor_list set listed_at = now() where pipeline = $1 and exists (table revived))
update sensor_latest set dormant = null, heard_at = now(), breaching_since = '{}'
where exists (table revived) and pipeline = $1 and dormant = 'shelved'
