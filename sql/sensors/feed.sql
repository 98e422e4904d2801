-- Reads what was committed, in the order of the commits.

-- name: store
-- One row: this database's identity, and the number of its latest commit.
select id, (select coalesce(max(commit_seq), 0)::float8 from sensor_batches) as head from sensor_store

-- name: batches
-- One row is a batch committed after $1, in order. A page ends once it holds some 20,000 rows of the kinds $2.
with next as (
  select batch_id, commit_seq, pipeline,
    array(
      select kind
      from (values ('reading', readings), ('window', windows), ('status', status_changes),
        ('alert', alert_events), ('dead_letter', dead_letters)) as written (kind, rows)
      where rows > 0 and kind = any ($2)
    ) as kinds,
    sum(readings * ('reading' = any ($2))::int + windows * ('window' = any ($2))::int
      + status_changes + alert_events + dead_letters * ('dead_letter' = any ($2))::int)
      over (order by commit_seq rows between unbounded preceding and 1 preceding) as rows_before
  from sensor_batches
  where commit_seq > $1
  order by commit_seq
  limit 500
)
select batch_id as id, commit_seq::float8 as seq, pipeline, kinds
from next
where coalesce(rows_before, 0) < 20000
order by commit_seq

-- name: reading
-- One row is a reading of one of the batches $1.
select batch_id, 'reading' as kind, pipeline, sensor, metric, value, time
from sensor_readings
where batch_id between (select min(id) from unnest($1::bigint[]) as id) and (select max(id) from unnest($1) as id)
  and batch_id = any ($1)
order by topic, partition, kafka_offset, member

-- name: window
-- One row is a window that one of the batches $1 was the last to change.
select batch_id, 'window' as kind, pipeline, sensor, metric, window_start as start, window_end as "end",
  count::float8, avg, min, max, sum, stddev, first, last, time_weighted_avg, final_batch_id is not null as final
from sensor_windows
where final_batch_id = any ($1) or (final_batch_id is null and batch_id = any ($1))
order by window_start, sensor

-- name: status
-- One row is a change of status in one of the batches $1.
select batch_id, 'status' as kind, pipeline, sensor, time, status, message, readings
from sensor_status_changes
where batch_id = any ($1)
order by id

-- name: alert
-- One row is an episode that opened or closed in one of the batches $1.
select event.batch_id, 'alert' as kind, pipeline, sensor, metric, rule, state, time, event.value, message, alert.id as episode,
  case state when 'closed' then close_reason end as reason, began_at
from sensor_alert_events as event
join sensor_alerts as alert on alert.id = event.alert_id
where event.batch_id = any ($1)
order by event.id

-- name: dead_letter
-- One row is a message that one of the batches $1 set aside.
select batch_id, kind, pipeline, topic, partition, kafka_offset::float8 as offset, reason, stored_at as time
from sensor_dead_letters
where batch_id = any ($1)
order by id
