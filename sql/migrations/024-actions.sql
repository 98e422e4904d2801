-- Who acknowledged or muted, and a record of each such action for the archive.

alter table sensor_alerts add acked_by text;    -- null if an earlier release acknowledged it
alter table sensor_mutes add muted_by text;

-- One row is an acknowledgement of one alert, a mute, or the lifting of one. It never changes.
create table sensor_actions (
  batch_id bigint not null,
  time timestamptz not null default now(),
  action text not null check (action in ('ack', 'mute', 'unmute')),
  pipeline text not null,
  sensor text,
  rule text,
  episode uuid,
  muted_until timestamptz,
  acted_by text,
  note text
);
create index sensor_actions_batch on sensor_actions (batch_id);

-- A batch of no pipeline, by which actions reach the archive whether or not their pipeline runs.
create function sensor_action_batch() returns bigint language sql as $$
  insert into sensor_batches (pipeline, shard, readings, windows, status_changes, alert_events, dead_letters, keys)
  values ('', 0, 0, 0, 0, 0, 0, 0)
  returning batch_id
$$;

insert into sensor_actions (batch_id, time, action, pipeline, sensor, rule, episode, muted_until, note)
select (select sensor_action_batch()), *
from (
  select acked_at, 'ack', pipeline, sensor, rule, id, null, ack_note from sensor_alerts where acked_at is not null
  union all
  select muted_at, 'mute', pipeline, sensor, rule, null, muted_until, note from sensor_mutes
) as earlier;

-- A later migration cannot alter a table that has a trigger pending.
set constraints sensor_number_commit immediate;
set constraints sensor_number_commit deferred;
