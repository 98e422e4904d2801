-- Stores a batch's offsets, state and output. A transaction has one batch, or several while the shard is behind.

-- name: known-fingerprints
-- One row is a hash among $2 that the pipeline has seen before.
select fingerprint from sensor_fingerprints where pipeline = $1 and fingerprint = any ($2)

-- name: stored-members
-- One row is a given member that the pipeline has stored, with any value if it has none.
-- The offset keeps it to one look into the index for each.
select distinct given.* from (
  select unnest($2::text[]) as sensor, unnest($3::text[]) as metric, unnest($4::float8[]) as time, unnest($5::float8[]) as value
) as given
where exists (
  select from sensor_readings
  where listed and (pipeline, sensor, metric, time) = ($1, given.sensor, given.metric, from_ms(given.time))
    and value = coalesce(given.value, value)
  offset 0
)

-- name: fence
-- One row if the attempt still holds the fence. The row stays locked until the commit, so no retry slips in between.
-- The transaction takes the name $4, by which a retry can find and end it.
update sensor_shards
set watermark = from_ms($5), episodes = $6,
  messages = messages + $7, readings = readings + $8,
  late = late + $9, rejected = rejected + $10, duplicates = duplicates + $11, skipped = skipped + $12,
  lost = lost + $13, waits = $14,
  started = true, problem = null, seen_at = now()
where pipeline = $1 and shard = $2 and fence = $3
  and set_config('application_name', sensor_transaction_name($4), true) is not null

-- name: edited
-- One row if the fence last moved for an edit, and not for a later attempt.
select from sensor_shards where pipeline = $1 and shard = $2 and edited

-- name: offsets
-- One row is the shard's new place in one partition.
insert into sensor_offsets (pipeline, shard, topic, partition, cluster_id, topic_id, next_offset, end_offset, max_event_time)
select $1, $2, topic, partition, "clusterId", "topicId", "nextOffset", greatest("endOffset", "logEnd"),
  from_ms("maxEventTime")
from json_to_recordset($3) as given (
  topic text, partition int, "clusterId" text, "topicId" text, "nextOffset" bigint, "endOffset" bigint, "logEnd" bigint,
  "maxEventTime" float8
)
on conflict (pipeline, topic, partition) do update
set next_offset = excluded.next_offset, end_offset = excluded.end_offset, max_event_time = excluded.max_event_time,
  stale = false

-- name: batch
-- One row: the new batch.
insert into sensor_batches (pipeline, shard, readings, windows, status_changes, alert_events, dead_letters, keys)
values ($1, $2, $3, $4, $5, $6, $7, $8)
returning batch_id::float8 as id

-- name: readings
-- One row is one accepted reading.
copy sensor_readings (batch_id, time, value, kafka_offset, partition, pipeline, sensor, metric, topic, member, listed)
from stdin (format binary)

-- name: dead-letters
-- One row is a message that became no reading, or a run of lost offsets.
copy sensor_dead_letters (batch_id, pipeline, topic, partition, kafka_offset, kind, reason, key, value, mqtt_topic, mqtt_delivery, recorded_at)
from stdin (format binary)

-- name: join-buffer
-- One row is a reading that joins the buffer.
copy sensor_join_buffer (pipeline, shard, time, sensor, metric, value) from stdin (format binary)

-- name: latest
-- One row is the latest reading of a metric that the batch heard from, or whose hold it ended.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_latest (
  pipeline, shard, batch_id, sensor, metric, unit, value, time, heard_at, breaching_since, memory, recorded_at, partition
)
select batch.*, sensor, metric, unit, value, from_ms(time), from_ms(heard_at), coalesce(since::jsonb, '{}'), memory::jsonb,
  from_ms(recorded_at), partition
from batch, (
  select unnest($4::text[]) as sensor, unnest($5::text[]) as metric, unnest($6::text[]) as unit,
    unnest($7::float8[]) as value, unnest($8::float8[]) as time, unnest($9::float8[]) as heard_at,
    unnest($10::text[]) as since, unnest($11::text[]) as memory, unnest($12::float8[]) as recorded_at,
    unnest($13::float8[]) as partition
) as given
on conflict (pipeline, sensor, metric) do update
set (shard, batch_id, unit, value, time, heard_at, breaching_since, memory, recorded_at, partition, dormant) = (
  excluded.shard, excluded.batch_id, excluded.unit, excluded.value, excluded.time, excluded.heard_at,
  excluded.breaching_since, excluded.memory, excluded.recorded_at, excluded.partition, null
)

-- name: windows
-- One row is a window that the batch changed or made final.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_windows (
  pipeline, shard, batch_id, sensor, metric, window_start, window_end,
  count, sum, min, max, squares, first_time, first, last_time, last, avg, final_batch_id
)
select batch.*, sensor, metric, from_ms(start), from_ms("end"),
  count, sum, min, max, squares, from_ms(first_time), first, from_ms(last_time), last, sensor_mean(sum, count),
  case when final then batch_id end
from batch, (
  select unnest($4::text[]) as sensor, unnest($5::text[]) as metric, unnest($6::float8[]) as start,
    unnest($7::float8[]) as "end", unnest($8::boolean[]) as final, unnest($9::float8[]) as count,
    unnest($10::float8[]) as sum, unnest($11::float8[]) as min, unnest($12::float8[]) as max,
    unnest($13::float8[]) as squares, unnest($14::float8[]) as first_time, unnest($15::float8[]) as first,
    unnest($16::float8[]) as last_time, unnest($17::float8[]) as last
) as given
on conflict (pipeline, sensor, metric, window_start, window_end, shard) do update
set (count, sum, min, max, squares, first_time, first, last_time, last, avg)
  = (excluded.count, excluded.sum, excluded.min, excluded.max, excluded.squares,
    excluded.first_time, excluded.first, excluded.last_time, excluded.last, excluded.avg),
  batch_id = excluded.batch_id, final_batch_id = excluded.final_batch_id

-- name: corrections
-- One row is a final window that now also counts the batch's late readings. None is begun that starts by $18.
insert into sensor_windows as held (
  pipeline, shard, batch_id, sensor, metric, window_start, window_end,
  count, sum, min, max, squares, first_time, first, last_time, last, avg, revision, final_batch_id
)
select $1::text, $2::int, $3::bigint, sensor, metric, from_ms(start), from_ms("end"),
  count, sum, min, max, squares, from_ms(first_time), first, from_ms(last_time), last, sensor_mean(sum, count), $3, $3
from unnest(
  $4::text[], $5::text[], $6::float8[], $7::float8[], $8::boolean[], $9::float8[], $10::float8[], $11::float8[],
  $12::float8[], $13::float8[], $14::float8[], $15::float8[], $16::float8[], $17::float8[]
) as given (sensor, metric, start, "end", final, count, sum, min, max, squares, first_time, first, last_time, last)
where start > $18 or exists (
  select from sensor_windows
  where (pipeline, shard, sensor, metric, window_start, window_end)
    = ($1, $2, given.sensor, given.metric, from_ms(start), from_ms("end"))
  offset 0
)
on conflict (pipeline, sensor, metric, window_start, window_end, shard) do update
set (count, sum, min, max, squares, first_time, first, last_time, last, avg) = (
    select *, sensor_mean(sum, count) from sensor_merge(sensor_summary_of(held), sensor_summary_of(excluded))
  ),
  batch_id = excluded.batch_id, revision = excluded.batch_id,
  final_batch_id = case when held.final_batch_id is not null then excluded.batch_id end

-- name: pruned-to
-- One row: how far retention has deleted the readings of the shard $2 of $3.
select sensor_pruned_to($1, $2, $3) as "prunedTo"

-- name: proven-fields
-- One row is an input that has had its first reading.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_proven_fields (pipeline, field)
select pipeline, field from batch, json_array_elements_text($4) as field order by field
on conflict do nothing

-- name: previous
-- One row is what an input now keeps of a sensor's previous message.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_previous (pipeline, sensor, metric, memory)
select pipeline, sensor, metric, memory
from batch, json_to_recordset($4) as given (sensor text, metric text, memory text)
order by sensor, metric
on conflict (pipeline, sensor, metric) do update set memory = excluded.memory

-- name: expired
-- One row is a metric of an unlisted sensor that is no longer watched.
with given as (select * from json_to_recordset($4) as given (sensor text, metric text)),
statuses as (delete from sensor_statuses where pipeline = $1 and shard = $2 and sensor = any (array(select sensor from given))),
previous as (delete from sensor_previous where pipeline = $1 and (sensor, metric) in (table given) is true)
update sensor_latest set dormant = 'retired', breaching_since = '{}', batch_id = $3
where pipeline = $1 and shard = $2 and (sensor, metric) in (table given) is true

-- name: statuses
-- One row is a joined sensor that has a newer pair.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_statuses (pipeline, shard, batch_id, sensor, status, message, since, left_time, right_time, readings)
select batch.*, sensor, status, message, from_ms(since), from_ms("leftTime"), from_ms("rightTime"), readings
from batch, json_to_recordset($4) as given (
  sensor text, status text, message text, since float8, "leftTime" float8, "rightTime" float8, readings jsonb
)
on conflict (pipeline, sensor) do update
set (shard, batch_id, status, message, since, left_time, right_time, readings) = (
  excluded.shard, excluded.batch_id, excluded.status, excluded.message, excluded.since,
  excluded.left_time, excluded.right_time, excluded.readings
)

-- name: status-changes
-- One row is a change of a joined sensor's status.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_status_changes (pipeline, batch_id, sensor, time, status, message, readings)
select pipeline, batch_id, sensor, from_ms(greatest("leftTime", "rightTime")), status, message, readings
from batch, json_to_recordset($4) as given (
  sensor text, status text, message text, "leftTime" float8, "rightTime" float8, readings jsonb
)

-- name: pairs
-- One row is one pair of a join that stores them all.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_pairs (pipeline, batch_id, sensor, time, right_time, status, readings)
select pipeline, batch_id, sensor, from_ms("leftTime"), from_ms("rightTime"), status, readings
from batch, json_to_recordset($4) as given (sensor text, status text, "leftTime" float8, "rightTime" float8, readings jsonb)

-- name: episodes
-- One row is an alert episode that the batch opened, worsened or closed.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_alerts (
  pipeline, shard, batch_id, number, sensor, metric, rule, message, began_at, opened_at, closed_at, value, peak, close_reason,
  severity
)
select batch.*, number, sensor, metric, rule, message, from_ms("beganAt"), from_ms("openedAt"), from_ms("closedAt"),
  value, peak, "closeReason", severity
from batch, json_to_recordset($4) as given (
  number bigint, sensor text, metric text, rule text, message text, "beganAt" float8, "openedAt" float8, "closedAt" float8,
  value float8, peak float8, "closeReason" text, severity text
)
on conflict (pipeline, shard, number) do update
set (batch_id, closed_at, peak, close_reason) = (excluded.batch_id, excluded.closed_at, excluded.peak, excluded.close_reason)

-- name: alert-events
-- One row is the opening or the closing of an episode.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_alert_events (batch_id, alert_id, state, time, value, webhook_due_at)
select batch_id,
  (select id from sensor_alerts as alert
   where (alert.pipeline, alert.shard, alert.number) = (batch.pipeline, batch.shard, given.number)),
  state, from_ms(time), value, case when notify then now() end
from batch, json_to_recordset($4) as given (number bigint, state text, time float8, value float8, notify boolean)

-- name: keys
-- One row is a Redis key with the text that the batch last wrote to it.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_keys (pipeline, batch_id, key, value)
select pipeline, batch_id, key, value
from batch, json_to_recordset($4) as given (key text, value text)
on conflict (key) do update
set (pipeline, batch_id, value, past_offset) = (excluded.pipeline, excluded.batch_id, excluded.value, null)

-- name: fingerprints
-- One row is the hash of a message from MQTT that must not count again.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_fingerprints (pipeline, batch_id, fingerprint)
select pipeline, batch_id, fingerprint
from batch, json_array_elements_text($4) as fingerprint

-- name: evict
-- One row is a buffered reading that can find no more partners.
delete from sensor_join_buffer where pipeline = $1 and shard = $2 and time <= from_ms($3)
