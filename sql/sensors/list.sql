-- A pipeline's table of sensors.

-- name: store
-- One row is a sensor of the table $2 that is new or has changed. Those that have left it are deleted.
with given as (select key as sensor, value as columns from jsonb_each($2)),
gone as (delete from sensor_list where pipeline = $1 and not $2::jsonb ? sensor)
insert into sensor_list as held (pipeline, sensor, columns, name, site, latitude, longitude)
select $1, sensor, columns, columns ->> 'name', columns ->> 'site', (columns -> 'latitude')::float8, (columns -> 'longitude')::float8
from given
on conflict (pipeline, sensor) do update
set (columns, name, site, latitude, longitude) = (excluded.columns, excluded.name, excluded.site, excluded.latitude, excluded.longitude)
where held.columns <> excluded.columns

-- name: absent
-- One row is a listed sensor that no shard watches, and since when it is awaited. No time counts while a shard other
-- than the first, of $2, has messages to read or does not run.
with others as (
  select count(*) = $2 - 1
    and not exists (select from sensor_offsets where pipeline = $1 and shard > 0 and next_offset < end_offset) as caught_up
  from sensor_shards
  where pipeline = $1 and shard > 0 and started and waits = '[]' and seen_at > now() - interval '30 seconds'
)
select sensor, case when caught_up then to_ms(since) else 'infinity' end as since
from others, sensor_absent
where pipeline = $1
