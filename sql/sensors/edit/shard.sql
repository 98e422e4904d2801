-- Takes a shard for one transaction, between two commits of its pipeline.

-- name: begin
-- One row. Neither a frozen attempt nor a frozen edit may hold the other up for long. Compiling a query would too.
select set_config('lock_timeout', '5s', true), set_config('idle_in_transaction_session_timeout', '60s', true),
  set_config('jit', 'off', true)

-- name: take
-- One row: the shard, locked. It is made if the pipeline has never run.
insert into sensor_shards as held (pipeline, shard, shards, fence, scheduled_at)
values ($1, $2, $3, 0, 'epoch')
on conflict (pipeline, shard) do update set fence = held.fence
returning definition, former_windows as "formerWindows", to_ms(watermark) as watermark, retired is not null as retired,
  sensor_pruned_to(pipeline, shard, shards) as "prunedTo"

-- name: force-reload
-- One row is a shard whose running attempt must load its state again before it commits.
update sensor_shards set fence = fence + 1, edited = true where pipeline = $1 and shard = $2
