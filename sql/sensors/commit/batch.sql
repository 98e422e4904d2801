-- One row: the new batch.
insert into sensor_batches (pipeline, shard, readings, windows, status_changes, alert_events, dead_letters, keys)
values ($1, $2, $3, $4, $5, $6, $7, $8)
returning batch_id::float8 as id
