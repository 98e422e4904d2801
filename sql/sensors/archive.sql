-- Reads what a target has yet to get. The long queries are in archive/.

-- name: lock
-- One row: whether this transaction is now the only one that archives.
select pg_try_advisory_xact_lock('sensor_archives'::regclass::oid::bigint) as held

-- name: open-cursor
-- One row is a row of {{table}} from the batches of one step. The bounds on batch_id let a block-range index serve.
declare {{table}} no scroll cursor for
-- An open episode may outlive its batch, and then goes with the first step.
with step as (
  select batch_id from sensor_batches where commit_seq > $1 and commit_seq <= $2
  union all
  select batch_id from sensor_alerts as alert
  where $1 = 0 and not exists (select from sensor_batches where batch_id = alert.batch_id)
)
select *
from (
{{rows}}
) as archived
where batch_id between (select min(batch_id) from step) and (select max(batch_id) from step)
  and batch_id in (table step)

-- name: fetch
-- One row is the next of an archive cursor.
fetch {{count}} from {{table}}

-- name: done
-- One row is the step that is now published, which left the target with the seal $3.
with sealed as (update sensor_archive_targets set seal = $3 where target = $1)
update sensor_archives set published_at = now() where target = $1 and after_seq = $2

-- name: seal
-- One row: the seal with which the archive left the target $1, if it has been there.
select seal from sensor_archive_targets where target = $1

-- name: gone
-- One row: how many of the rows that retention deleted from {{table}} the target $1 must lack, as it has $2 in all.
with unsent as (
  select batch_id from sensor_batches
  where commit_seq > (select max(through_seq) from sensor_archives where target = $1 and published_at is not null)
),
sent as (
  select count(*) from (
{{rows}}
  ) as archived
  where batch_id is not null and not exists (select from unsent where batch_id = archived.batch_id)
)
select least(rows, rows + (table sent) - $2)::float8 as gone from sensor_pruned_counts where name = '{{table}}' and rows > 0

-- name: sensor_readings
-- One row is one reading.
select batch_id, pipeline, sensor, metric, to_ms(time) as time, value, topic, partition as kafka_partition, kafka_offset
from sensor_readings

-- name: sensor_windows
-- One row is one final window.
select final_batch_id as batch_id, pipeline, sensor, metric,
  to_ms(window_start) as window_start, to_ms(window_end) as window_end, count, avg, min, max,
  coalesce(archived_shard, shard) as shard, sum, stddev, first, last, time_weighted_avg, revision
from sensor_windows

-- name: sensor_alerts
-- One row is one episode. Each change moves it to a later batch, with which it is archived again.
select batch_id, id as episode, pipeline, sensor, metric, rule, message,
  to_ms(opened_at) as opened_at, to_ms(closed_at) as closed_at, value, peak, close_reason,
  to_ms(began_at) as began_at, coalesce(severity, 'warning') as severity, batch_id as revision
from sensor_alerts

-- name: sensor_status_changes
-- One row is one change of a joined sensor's status.
select batch_id, pipeline, sensor, to_ms(time) as time, status, message, readings::text
from sensor_status_changes

-- name: sensor_pairs
-- One row is one stored pair.
select batch_id, pipeline, sensor, to_ms(time) as time, to_ms(right_time) as right_time, status, readings::text
from sensor_pairs

-- name: sensor_dead_letters
-- One row is one message that was set aside.
select batch_id, pipeline, to_ms(stored_at) as stored_at, topic, partition as kafka_partition, kafka_offset, kind, reason,
  translate(encode(key, 'base64'), e'\n', '') as key_base64, translate(encode(value, 'base64'), e'\n', '') as value_base64
from sensor_dead_letters

-- name: sensor_actions
-- One row is one acknowledgement, mute or unmute.
select batch_id, pipeline, to_ms(time) as time, action, acted_by, note, sensor, rule, episode,
  to_ms(muted_until) as muted_until, batch_id as batch
from sensor_actions
