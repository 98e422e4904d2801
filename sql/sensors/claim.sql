-- An attempt takes a shard over and loads its state, or leaves word of why it failed.

-- name: other-shards
-- One row, if the pipeline's state is split another way than the settings now ask.
select shards from sensor_shards where pipeline = $1 and shards <> $2 limit 1

-- name: end-holder
-- One row is a transaction of an earlier attempt at this shard, now ended. A frozen one would keep its locks for ever.
select pg_terminate_backend(pid)
from pg_stat_activity
where datname = current_database() and usename = current_user and application_name = sensor_transaction_name($1)

-- name: begin
-- One row. The claim takes the shard's name so that it too can be ended, and does not wait long on a lock.
select set_config('application_name', sensor_transaction_name($1), true), set_config('lock_timeout', '5s', true)

-- name: take-fence
-- One row: the shard with its new fence. None when an attempt that Temporal scheduled later is at work on it.
insert into sensor_shards as held (pipeline, shard, shards, fence, scheduled_at, definition)
values ($1, $2, $3, 1, from_ms($4), $5)
on conflict (pipeline, shard) do update
set fence = held.fence + 1, scheduled_at = excluded.scheduled_at, edited = false
where held.scheduled_at <= excluded.scheduled_at
   or held.seen_at < now() - interval '1 minute' -- in case Temporal's clock was set back
returning fence, started, waits, to_ms(watermark) as watermark, episodes::float8 as "episodeCount",
  to_ms(windows_after) as "windowsAfter", definition, former_windows as "formerWindows",
  former_shards as "formerShards", retired is not null as retired, sensor_pruned_to(pipeline, shard, shards) as "prunedTo"

-- name: proven-fields
-- One row is an input of the pipeline that has had a reading.
select field from sensor_proven_fields where pipeline = $1

-- name: offsets
-- One row is the shard's place in one partition of the topics $3. Topics that it has ceased to read have no lag.
with dropped as (
  update sensor_offsets set end_offset = next_offset
  where pipeline = $1 and shard = $2 and topic <> all ($3)
)
select topic, partition, cluster_id as "clusterId", topic_id as "topicId",
  next_offset::float8 as "nextOffset", end_offset::float8 as "endOffset", to_ms(max_event_time) as "maxEventTime"
from sensor_offsets
where pipeline = $1 and shard = $2 and topic = any ($3)

-- name: windows
-- One row is an open window of the shard.
select sensor, metric, to_ms(window_start) as start, to_ms(window_end) as "end",
  count::float8, sum, min, max, squares, to_ms(first_time) as "firstTime", first, to_ms(last_time) as "lastTime", last,
  false as final
from sensor_windows
where pipeline = $1 and shard = $2 and final_batch_id is null

-- name: join-buffer
-- One row is a reading that waits in the shard's join, in the order that they came.
select sensor, metric, value, to_ms(time) as time
from sensor_join_buffer
where pipeline = $1 and shard = $2
order by id

-- name: statuses
-- One row is a joined sensor of the shard, with its status.
select sensor, status, to_ms(since) as since, to_ms(left_time) as "leftTime", to_ms(right_time) as "rightTime"
from sensor_statuses
where pipeline = $1 and shard = $2

-- name: latest
-- One row is the latest reading of one metric of one of the shard's sensors.
select sensor, metric, value, to_ms(time) as time, to_ms(heard_at) as "heardAt", breaching_since as "breachingSince",
  memory, to_ms(recorded_at) as "recordedAt", partition
from sensor_latest
where pipeline = $1 and shard = $2 and dormant is null

-- name: previous
-- One row is what an input of the pipeline keeps of a sensor's previous message.
select sensor, metric, memory from sensor_previous where pipeline = $1

-- name: episodes
-- One row is an open alert episode of the shard.
select number::float8, sensor, metric, rule, message, to_ms(began_at) as "beganAt", to_ms(opened_at) as "openedAt",
  null as "closedAt", value, peak
from sensor_alerts
where pipeline = $1 and shard = $2 and closed_at is null

-- name: record-problem
-- One row is a shard whose attempt failed, unless a later attempt has taken over. $5 lists offsets that are stale.
with shard as (
  select pipeline, shard from sensor_shards
  where pipeline = $1 and shard = $2 and fence = $3
  for update skip locked
),
marked as (
  update sensor_offsets set stale = true
  where (pipeline, shard) in (table shard)
    and (topic, partition) in (select * from json_to_recordset($5) as given (topic text, partition int))
)
update sensor_shards set problem = $4 where (pipeline, shard) in (table shard)
