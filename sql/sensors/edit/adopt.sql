-- Brings a shard's state under a new definition.

-- name: define
-- One row is the shard with its definition. Windows that start by $4 cannot be whole.
update sensor_shards set definition = $3, windows_after = greatest(windows_after, from_ms($4))
where pipeline = $1 and shard = $2

-- name: mark-uncounted
-- One row is a shard whose readings up to its watermark may lack their windows, which a late reading must not begin.
update sensor_shards
set former_windows = json_build_object(
  'until', greatest((former_windows ->> 'until')::float8, to_ms(watermark)),
  'longest', coalesce((former_windows ->> 'longest')::float8, 0)
)
where pipeline = $1 and shard = $2 and watermark is not null

-- name: forget-trends
-- One row is a sensor of the metrics $3, whose holds and extremes were measured in another way.
-- So were its readings in the join.
with buffered as (delete from sensor_join_buffer where pipeline = $1 and shard = $2 and metric = any ($3))
update sensor_latest set breaching_since = '{}', memory = memory - 'held' - 'extremes'
where pipeline = $1 and shard = $2 and metric = any ($3)

-- name: retire-metrics
-- One row is the latest reading of a metric that is not among $3, or is among the renamed ones $4.
with previous as (delete from sensor_previous where pipeline = $1 and $2 = 0 and (metric <> all ($3) or metric = any ($4)))
update sensor_latest set dormant = 'retired'
where pipeline = $1 and shard = $2 and (metric <> all ($3) or metric = any ($4))

-- name: empty-buffer
-- One row is a reading that waited in the shard's join.
delete from sensor_join_buffer where pipeline = $1 and shard = $2

-- name: fill-buffer
-- One row is a stored reading of the metrics $4 that is later than $5, and so may still find a partner.
insert into sensor_join_buffer (pipeline, shard, time, sensor, metric, value)
select pipeline, $2::int, time, sensor, metric, value
from sensor_readings
where pipeline = $1 and partition % $3 = $2::int and metric = any ($4) and time > coalesce(from_ms($5), '-infinity')
order by batch_id, kafka_offset, member

-- name: statuses
-- One row is a joined sensor's status with its pair. Those that are not of the metrics $3 are deleted instead.
with dropped as (
  delete from sensor_statuses
  where pipeline = $1 and shard = $2 and (readings ?& $3::text[]) is not true
)
select sensor, status, to_ms(left_time) as "leftTime", to_ms(right_time) as "rightTime", readings
from sensor_statuses
where pipeline = $1 and shard = $2 and readings ?& $3::text[]
