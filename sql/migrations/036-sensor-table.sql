-- One row is a sensor in its pipeline's table of sensors, as the settings last had it.
create table sensor_list (
  pipeline text not null,
  sensor text not null,
  name text,
  site text,
  latitude double precision,
  longitude double precision,
  columns jsonb not null,                       -- its whole row
  listed_at timestamptz not null default now(),
  retired_at timestamptz,                       -- it is not missed, unless it has been heard since
  primary key (pipeline, sensor)
);

-- One row is a listed sensor that is awaited, though none of its metrics is watched.
create view sensor_absent as
select pipeline, sensor, greatest(listed_at, heard_at) as since
from sensor_list as listed, lateral (
  select max(heard_at) as heard_at, bool_or(dormant is null) as watched
  from sensor_latest where (pipeline, sensor) = (listed.pipeline, listed.sensor)
) as heard
where watched is not true and (retired_at is null or heard_at > retired_at)
  and not exists (select from sensor_shards where pipeline = listed.pipeline and retired is not null);

-- One row is what an input's expressions need of a sensor's previous message. Every shard loads all of its pipeline's.
create table sensor_previous (
  pipeline text not null,
  sensor text not null,
  metric text not null,
  memory text not null,                         -- JSON, which may hold what jsonb cannot
  primary key (pipeline, sensor, metric)
) with (fillfactor = 50);
