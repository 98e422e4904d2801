-- What has gone wrong with Quakeline itself, and the earthquakes that people were told of. An incident's row and its notifications are written together.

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
-- One that `recurs` ($3) tells nobody while another of its rule, which was told in the last six hours, is open.
with opened as (
  insert into notify_incidents (episode, rule, pipeline, destinations, opened_at)
  select episode, rule, pipeline, case when is_repeat then '{}' else $2::text[] end, time
  from json_to_record($1) as notice (episode text, rule text, pipeline text, time timestamptz), lateral (
    select $3 and exists (
      select from notify_incidents
      where rule = notice.rule and closed_at is null and destinations <> '{}' and opened_at > time - interval '6 hours'
    ) as is_repeat
  ) as judged
  on conflict do nothing
  returning episode, destinations
)
insert into notifications (destination, episode, state, notice)
select unnest(destinations), episode, 'open', $1 from opened

-- name: follow
-- One row is a notification of the notice $1, for a destination that was given the opening. It closes the incident once,
-- or opens it again.
with followed as (
  update notify_incidents set closed_at = case $1::json ->> 'state' when 'closed' then now() end
  where episode = $1::json ->> 'episode' and (closed_at is null or $1::json ->> 'state' = 'open')
  returning *
)
insert into notifications (destination, episode, state, notice)
select unnest(destinations), episode, $1::json ->> 'state', $1 from followed

-- name: failed-runs
-- One row is a run that has failed since $1 and has no incident. So is one without Temporal whose process has gone for $2 ms.
select key, id as run, coalesce(finished_at, renewed_at) as time, coalesce(error, 'The run stopped responding.') as error,
  trigger = 'schedule' as recurs
from etl_run
where coalesce(finished_at, renewed_at) >= $1 and not dry_run
  and (status = 'failed' or (
    status = 'running' and workflow_id is null and stage is distinct from 'clean-up'
    and renewed_at < now() - $2 * interval '1 millisecond'
  ))
  and not exists (select from notify_incidents where episode = 'run-' || key)
order by id

-- name: mended-runs
-- One row is the latest told incident of its rule that a completed run has followed. The earlier ones close with no notice.
with mended as (
  select episode, rule, run.*, row_number() over (partition by rule order by destinations = '{}', opened_at desc, episode) as place
  from notify_incidents
  cross join lateral (
    select id as run, finished_at as time from etl_run
    where status = 'completed' and not dry_run and finished_at > opened_at
    order by id
    limit 1
  ) as run
  where closed_at is null and rule in ('run_failed', 'run_missed')
),
earlier as (update notify_incidents set closed_at = now() where episode in (select episode from mended where place > 1))
select episode, rule, run, time from mended where place = 1

-- name: outages
-- One row is an event service whose lasting outage has no incident, or an open incident whose outage is over.
with outage as (
  select concat_ws(':', 'fetch', name, to_ms(failing_since)) as episode, failing_since, outage from fetch_service
  where failing_since is not null
),
incident as (select episode, closed_at from notify_incidents where rule = 'fetch_failing')
select episode, split_part(episode, ':', 2) as service, failing_since as since, outage as error
from outage full join incident using (episode)
where case when outage.episode is null then closed_at is null else incident.episode is null and outage is not null end

-- name: stalls
-- One row is a pipeline that is said to have stalled.
select pipeline, episode from notify_incidents where closed_at is null and pipeline is not null
