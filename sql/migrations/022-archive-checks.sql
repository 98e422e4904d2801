-- The archive checks its record against the target. A target with no row here is checked at its next archive.

-- One row is a target as the archive last left it. The columns after `seal` are from the last time that it differed.
create table sensor_archive_targets (
  target text primary key,
  seal text not null,                   -- changes whenever the target's tables do
  round text not null,                  -- keeps the steps since then apart from earlier ones of the same batches
  sent_through bigint not null,         -- batches up to this commit_seq had been sent before
  filled text[] not null,               -- the tables that had rows
  reach jsonb not null,                 -- each partition's greatest offset and time in those rows
  revision bigint not null              -- their greatest revision
);

-- One row counts the rows that retention has deleted from a table. Earlier releases left a trace only of readings.
create table sensor_pruned_counts (
  name text primary key,
  rows bigint not null
);
insert into sensor_pruned_counts
select 'sensor_readings', greatest(0, sum(readings) - (select count(*) from sensor_readings))
from sensor_shards
having exists (table sensor_pruned);
