-- What has gone wrong with Quakeline itself. An incident's row and its notifications are written together.

-- name: watch
-- One row: from when failed runs are of interest, and what the schedule last said.
-- Incidents are kept for longer than that, so that none is found anew.
with begun as (insert into notify_watch default values on conflict do nothing returning *),
old as (delete from notify_incidents where closed_at < now() - interval '31 days')
select greatest(since, now() - interval '30 days') as since, missed_runs as "missedRuns", next_run_at as "nextRunAt"
from (table notify_watch union all table begun) as watch

-- name: note-schedule
-- Notes how many runs the schedule has missed in all, and when its next is due.
update notify_watch set missed_runs = $1, next_run_at = $2
where (missed_runs, next_run_at) is distinct from ($1, $2)

-- name: open
-- One row is a notification of the notice $1 for one of $2, unless that incident is known.
with opened as (
  insert into notify_incidents (episode, rule, pipeline, destinations, opened_at)
  select episode, rule, pipeline, $2, time
  from json_to_record($1) as notice (episode text, rule text, pipeline text, time timestamptz)
  on conflict do nothing
  returning episode, destinations
)
insert into notifications (destination, episode, state, notice)
select unnest(destinations), episode, 'open', $1 from opened

-- name: close
-- One row is a notification of the closing $1, for a destination that was given the opening.
with closed as (
  update notify_incidents set closed_at = now()
  where episode = $1::json ->> 'episode' and closed_at is null
  returning *
)
insert into notifications (destination, episode, state, notice)
select unnest(destinations), episode, 'closed', $1 from closed

-- name: failed-runs
-- One row is a run that has failed since $1 and has no incident. So is one without Temporal whose process has gone for $2 ms.
select key, id as run, coalesce(finished_at, renewed_at) as time, coalesce(error, 'The run stopped responding.') as error
from etl_run
where coalesce(finished_at, renewed_at) >= $1 and not dry_run
  and (status = 'failed' or (
    status = 'running' and workflow_id is null and stage is distinct from 'clean-up'
    and renewed_at < now() - $2 * interval '1 millisecond'
  ))
  and not exists (select from notify_incidents where episode = 'run-' || key)
order by id

-- name: mended-runs
-- One row is the latest incident of its rule that a completed run has followed. The earlier ones close with no notice.
with mended as (
  select episode, rule, run.*, row_number() over (partition by rule order by opened_at desc, episode) as place
  from notify_incidents
  cross join lateral (
    select id as run, finished_at as time from etl_run
    where status = 'completed' and not dry_run and finished_at > opened_at
    order by id
    limit 1
  ) as run
  where closed_at is null and pipeline is null
),
earlier as (update notify_incidents set closed_at = now() where episode in (select episode from mended where place > 1))
select episode, rule, run, time from mended where place = 1

-- name: stalls
-- One row is a pipeline that is said to have stalled.
select pipeline, episode from notify_incidents where closed_at is null and pipeline is not null
