-- The lease of a relay that only one worker may run, and what the MQTT bridge has subscribed to.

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
