-- Telling people: the queue of notifications, Quakeline's own incidents, acknowledgements and mutes.

-- From here on, webhook_due_at marks an event that has yet to be copied to notifications, and this says for whom it was.
alter table sensor_alert_events add destinations text[];

alter table sensor_alerts add acked_at timestamptz, add ack_note text;
create index sensor_alerts_reason on sensor_alerts (opened_at) where close_reason is not null;

-- One row is a notice that one destination has yet to accept. It is deleted once delivered or refused.
create table notifications (
  id bigint primary key generated always as identity,
  destination text not null,
  episode text not null,                -- the id of a sensor's alert, or of an incident
  state text not null,
  notice json not null,
  queued_at timestamptz not null default now(),
  due_at timestamptz not null default now(), -- during an attempt, when another worker may take it over
  attempts int not null default 0,
  recipients text[],                    -- those left to try, after an email reached only some
  unique (episode, state, destination)
);
create index notifications_due on notifications (destination, (attempts > 0), due_at, id);

-- One row is how a destination has fared.
create table notify_destinations (
  name text primary key,
  connected boolean not null,           -- its latest attempt succeeded
  refused bigint not null,
  error text,
  error_at timestamptz,
  throttled_until timestamptz
);

-- One row is a failed run, a missed run or a stalled pipeline. It is what keeps each from being told twice.
create table notify_incidents (
  episode text primary key,
  rule text not null,
  pipeline text,
  destinations text[] not null,
  opened_at timestamptz not null,
  closed_at timestamptz
);
create unique index notify_incidents_stalled on notify_incidents (pipeline) where closed_at is null;

-- At most one row: since when runs are watched, and what the schedule last said.
create table notify_watch (
  only_row boolean primary key default true check (only_row),
  since timestamptz not null default now(),
  missed_runs int,                      -- its own count
  next_run_at timestamptz               -- null while it is off or paused
);

-- One row is a mute. A null sensor or rule stands for all.
create table sensor_mutes (
  pipeline text not null,
  sensor text,
  rule text,
  muted_at timestamptz not null default now(),
  muted_until timestamptz not null,
  note text
);
create unique index sensor_mutes_scope on sensor_mutes (pipeline, coalesce(sensor, ''), coalesce(rule, ''));

-- The mutes that are in force for an alert. A null sensor or rule finds only those that cover all.
create function sensor_mutes_of(of_pipeline text, of_sensor text, of_rule text) returns setof sensor_mutes
language sql stable as $$
  select * from sensor_mutes
  where muted_until > now() and pipeline = of_pipeline
    and (sensor is null or sensor = of_sensor) and (rule is null or rule = of_rule)
$$;
