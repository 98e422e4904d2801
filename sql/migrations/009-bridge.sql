-- One row is what a worker last said of a link to another system, such as the MQTT bridge.
create table sensor_links (
  name text primary key,
  worker uuid not null,
  seen_at timestamptz not null,
  connected boolean not null,
  waiting bigint not null,
  position bigint,                      -- the last commit that it has passed on, if it follows the commits
  lost bigint not null,                 -- a total over all workers and restarts
  error text,
  error_at timestamptz
);
