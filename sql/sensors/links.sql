-- The health of the links to other systems. A worker that has said nothing for ten seconds is taken for dead.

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
