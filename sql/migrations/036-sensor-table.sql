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
  retired boolean not null default false,       -- it is not missed
  primary key (pipeline, sensor)
);

-- One row is what an input's expressions need of a sensor's previous message. Every shard loads all of its pipeline's.
create table sensor_previous (
  pipeline text not null,
  sensor text not null,
  metric text not null,
  memory text not null,                         -- JSON, which may hold what jsonb cannot
  primary key (pipeline, sensor, metric)
) with (fillfactor = 50);
