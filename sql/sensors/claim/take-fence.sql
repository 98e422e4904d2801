-- One row: the shard with its new fence. None when an attempt that Temporal scheduled later is at work on it.
insert into sensor_shards as held (pipeline, shard, shards, fence, scheduled_at)
values ($1, $2, $3, 1, from_ms($4))
on conflict (pipeline, shard) do update
set fence = held.fence + 1, scheduled_at = excluded.scheduled_at
where held.scheduled_at <= excluded.scheduled_at
   or held.seen_at < now() - interval '1 minute' -- in case Temporal's clock was set back
returning fence, started, to_ms(watermark) as watermark, episodes::float8 as "episodeCount"
