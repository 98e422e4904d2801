-- The partitions that a shard could not read to their end at its last commit, each with why and since when.
alter table sensor_shards add waits jsonb not null default '[]';
