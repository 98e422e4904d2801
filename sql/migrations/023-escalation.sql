-- Severities, reminders, and the pace at which chat services are written to.

alter table sensor_alerts add severity text; -- null if its rule set none, which counts as a warning

-- An acknowledgement is queued like an opening or a closing. No pipeline commits it, so it has no batch.
alter table sensor_alert_events
  alter batch_id drop not null,
  drop constraint sensor_alert_events_state_check,
  add constraint sensor_alert_events_state_check check (state in ('open', 'acknowledged', 'closed'));

-- An opening that is to be repeated stays after it is delivered, as the next reminder, queued at that moment.
alter table notifications add reminder int not null default 0;
alter table notifications add rank int not null generated always as (
  case when state <> 'open' then 3 when reminder > 0 then 2 when notice ->> 'severity' = 'critical' then 0 else 1 end
) stored,
  add pipeline text generated always as (notice ->> 'pipeline') stored,
  add sensor text generated always as (notice ->> 'sensor') stored,
  add rule text generated always as (notice ->> 'rule') stored;
drop index notifications_due;
create index notifications_due on notifications (destination, rank, (attempts > 0), due_at, id);

-- When a notification is first due, by its destination's settings of today. Null is never.
create function notification_ripens(
  state text, reminder int, attempts int, queued_at timestamptz, after_ms float8, repeat_ms float8
) returns timestamptz language sql stable
  return queued_at + interval '1 millisecond'
    * case when state <> 'open' or attempts > 0 then 0 when reminder > 0 then repeat_ms else coalesce(after_ms, 0) end;

alter table notify_destinations
  add held_since timestamptz,           -- while its attempts fail by a fault of its own
  add address text;                     -- a hash of the URL that asked for its wait

-- One row is a chat or a broker, which takes one message at a time from all workers together.
create table notify_paces (
  key text primary key,
  free_at timestamptz not null,         -- when the last message is far enough behind
  token_at timestamptz not null         -- since when its token bucket has a token
);

-- Discord's waits were in milliseconds, and were taken for seconds.
update notify_destinations set throttled_until = null;
update notifications set due_at = least(due_at, now() + interval '15 seconds');
