-- The health of the links to other systems, and the lease of a relay that only one worker may run.
-- A worker that has said nothing for ten seconds is taken for dead.

-- name: report
-- One row is the link $1 as the worker $2 sees it. While another worker is connected, only a loss is worth telling.
insert into sensor_links as link (name, worker, seen_at, connected, waiting, position, lost, error, error_at)
values ($1, $2, now(), $3, $4, $5, $6, $7, case when $7::text is not null then now() end)
on conflict (name) do update
set worker = excluded.worker, seen_at = excluded.seen_at, connected = excluded.connected, waiting = excluded.waiting,
  position = coalesce(excluded.position, link.position),
  lost = link.lost + excluded.lost,
  error = coalesce(excluded.error, link.error),
  error_at = coalesce(excluded.error_at, link.error_at)
where link.worker = excluded.worker or excluded.connected or excluded.lost > 0
  or not link.connected or link.seen_at < now() - interval '10 seconds'

-- name: reports
-- One row is the last report on a link.
select name, seen_at >= now() - interval '10 seconds' as alive, connected, waiting::float8, position::float8,
  lost::float8, error, error_at
from sensor_links

-- name: hold
-- One row if the worker $2 now holds the relay $1: it did already, or nobody has for ten seconds.
insert into sensor_relays as held (name, holder, renewed_at)
values ($1, $2, now())
on conflict (name) do update
set holder = excluded.holder, renewed_at = excluded.renewed_at
where held.holder = excluded.holder or held.renewed_at < now() - interval '10 seconds'

-- name: release
-- Leaves the relay $1 to the next worker at once.
delete from sensor_relays where name = $1 and holder = $2

-- name: note-filters
-- One row is a filter that was noted for the MQTT client $1 before the filters $2 were.
with noted as (
  insert into sensor_mqtt_filters (client_id, filter) select $1, unnest($2::text[]) on conflict do nothing
)
select filter from sensor_mqtt_filters where client_id = $1
