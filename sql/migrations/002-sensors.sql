-- The sensor pipelines. A batch writes its offsets, its operator state and its outputs in one transaction.
-- Every output row names its batch; sensor_batches.commit_seq puts the batches in order of commit.

-- The operators count time in epoch milliseconds.
create function from_ms(ms double precision) returns timestamptz language sql immutable
  return to_timestamp(ms / 1000);
create function to_ms(at timestamptz) returns double precision language sql stable
  return round(extract(epoch from at) * 1000);

-- One row: this database's identity, by which Redis knows whose keys it holds.
create table sensor_store (
  id uuid primary key default gen_random_uuid()
);
insert into sensor_store default values;

-- One row is one share of a pipeline's partitions, read by one activity at a time. Most pipelines have only shard 0.
create table sensor_shards (
  pipeline text not null,
  shard int not null,
  shards int not null,
  fence bigint not null,                -- only the attempt that holds this number may commit
  scheduled_at timestamptz not null,    -- when Temporal scheduled that attempt
  started boolean not null default false, -- it has committed once, so start_at no longer applies
  watermark timestamptz,
  episodes bigint not null default 0,   -- alert episodes opened so far
  messages bigint not null default 0,   -- this and the next five are totals that retention does not lower
  readings bigint not null default 0,
  late bigint not null default 0,
  rejected bigint not null default 0,
  duplicates bigint not null default 0,
  lost bigint not null default 0,       -- offsets that Kafka deleted before they were read
  problem text,                         -- why the last attempt failed, until one succeeds
  seen_at timestamptz not null default now(), -- moves every few seconds while the shard runs
  primary key (pipeline, shard)
) with (fillfactor = 30);

-- One row is a pipeline's place in one Kafka partition. Its lag is end_offset - next_offset.
create table sensor_offsets (
  pipeline text not null,
  topic text not null,
  partition int not null,
  shard int not null,
  cluster_id text not null,
  topic_id text not null,
  next_offset bigint not null,
  end_offset bigint not null,
  max_event_time timestamptz,
  stale boolean not null default false, -- the broker no longer holds the log that next_offset points into
  primary key (pipeline, topic, partition)
) with (fillfactor = 30);

-- One row is one committed batch. To follow what is new, keep the last commit_seq seen, read the batches after it,
-- and then the rows with their batch_id. No batch ever becomes visible before one with a lower commit_seq.
create table sensor_batches (
  batch_id bigint primary key generated always as identity,
  commit_seq bigint unique,             -- set as the transaction commits
  committed_at timestamptz,
  pipeline text not null,
  shard int not null,
  readings int not null,                -- this and the next five count the rows that the batch wrote
  windows int not null,
  status_changes int not null,
  alert_events int not null,
  dead_letters int not null,
  keys int not null
);

create index sensor_batches_keys on sensor_batches (commit_seq) where keys > 0;

create sequence sensor_commit_seq;

-- The lock is taken inside COMMIT and held to its end, so numbers follow commit order and no stalled client can hold it.
create function sensor_number_commit() returns trigger language plpgsql as $$
begin
  perform pg_advisory_xact_lock('sensor_commit_seq'::regclass::oid::bigint);
  update sensor_batches set commit_seq = nextval('sensor_commit_seq'), committed_at = clock_timestamp()
  where batch_id = new.batch_id;
  return null;
end $$;

create constraint trigger sensor_number_commit after insert on sensor_batches
  deferrable initially deferred for each row execute function sensor_number_commit();

-- One row is one accepted reading, in its input's unit. Block-range indexes keep the cost of a row to its COPY.
create table sensor_readings (
  batch_id bigint not null,
  time timestamptz not null,
  value double precision not null,
  kafka_offset bigint not null,
  partition int not null,
  pipeline text not null,
  sensor text not null,
  metric text not null,
  topic text not null
);
create index sensor_readings_range on sensor_readings
  using brin (batch_id int8_minmax_multi_ops, time timestamptz_minmax_multi_ops)
  with (pages_per_range = 32, autosummarize = on);

-- One row is one metric of one sensor, with its latest reading. It is also the state of the alert rules.
create table sensor_latest (
  pipeline text not null,
  sensor text not null,
  metric text not null,
  shard int not null,
  unit text,
  value double precision not null,
  time timestamptz not null,
  heard_at timestamptz not null,        -- by the worker's clock
  breaching_since jsonb not null,       -- rule to epoch milliseconds, while a hold time runs
  batch_id bigint not null,
  primary key (pipeline, sensor, metric)
) with (fillfactor = 50);

-- One row is one window of one sensor: start included, end excluded. It changes until it is final.
create table sensor_windows (
  pipeline text not null,
  sensor text not null,
  metric text not null,
  window_start timestamptz not null,
  window_end timestamptz not null,
  shard int not null,
  count bigint not null,
  sum double precision not null,
  avg double precision not null,
  min double precision not null,
  max double precision not null,
  batch_id bigint not null,             -- the batch that last changed it; no index, so that an update touches none
  final_batch_id bigint,                -- the batch that made it final; null while it is open
  primary key (pipeline, sensor, metric, window_start, window_end, shard)
) with (fillfactor = 50);
create index sensor_windows_final on sensor_windows (final_batch_id);

-- One row is a reading that may still find a partner in a join.
create table sensor_join_buffer (
  id bigint generated always as identity, -- of two readings with one time, the later to come is the newer
  pipeline text not null,
  shard int not null,
  time timestamptz not null,
  sensor text not null,
  metric text not null,
  value double precision not null
);
create index sensor_join_buffer_time on sensor_join_buffer (pipeline, shard, time);

-- One row is a joined sensor (a warehouse) with its newest pair. "Left" and "right" are the join's two metrics.
create table sensor_statuses (
  pipeline text not null,
  sensor text not null,
  shard int not null,
  status text not null,                 -- safe, the rule that one side breaks, or critical
  message text not null,
  since timestamptz not null,
  left_time timestamptz not null,
  right_time timestamptz not null,
  readings jsonb not null,              -- {"temperature": 82.5, "humidity": 64}
  batch_id bigint not null,
  primary key (pipeline, sensor)
) with (fillfactor = 50);

-- One row is a change of a joined sensor's status. The time is that of the pair's later reading.
create table sensor_status_changes (
  id bigint primary key generated always as identity,
  batch_id bigint not null,
  pipeline text not null,
  sensor text not null,
  time timestamptz not null,
  status text not null,
  message text not null,
  readings jsonb not null
);
create index sensor_status_changes_batch on sensor_status_changes (batch_id);
create index sensor_status_changes_time on sensor_status_changes (pipeline, sensor, time);

-- One row is one pair of a join that is set to store them all. The time is the left reading's.
create table sensor_pairs (
  batch_id bigint not null,
  pipeline text not null,
  sensor text not null,
  time timestamptz not null,
  right_time timestamptz not null,
  status text not null,
  readings jsonb not null
);
create index sensor_pairs_range on sensor_pairs using brin (batch_id, time) with (autosummarize = on);

-- One row is one alert episode. It is open while closed_at is null.
create table sensor_alerts (
  id uuid primary key default gen_random_uuid(),
  pipeline text not null,
  shard int not null,
  number bigint not null,               -- counts the shard's episodes
  sensor text not null,
  metric text not null,
  rule text not null,                   -- a threshold's name, or "silent"
  message text not null,
  opened_at timestamptz not null,
  closed_at timestamptz,
  value double precision,               -- the reading that opened it; null for silence
  peak double precision,                -- the worst reading so far
  batch_id bigint not null,             -- the batch that last changed it
  unique (pipeline, shard, number)
);
create index sensor_alerts_open on sensor_alerts (pipeline, shard) where closed_at is null;
create index sensor_alerts_time on sensor_alerts (opened_at);
create index sensor_alerts_batch on sensor_alerts (batch_id);

-- One row is the opening or the closing of an episode. It is also the webhook's outbox.
create table sensor_alert_events (
  id bigint primary key generated always as identity,
  batch_id bigint not null,
  alert_id uuid not null references sensor_alerts on delete cascade,
  state text not null check (state in ('open', 'closed')),
  time timestamptz not null,
  value double precision,
  webhook_due_at timestamptz,           -- null when there is nothing (more) to send
  webhook_attempts int not null default 0,
  webhook_error text,
  unique (alert_id, state)
);
create index sensor_alert_events_batch on sensor_alert_events (batch_id);
create index sensor_alert_events_due on sensor_alert_events (webhook_due_at) where webhook_due_at is not null;

-- One row is a message that did not become a reading, or (kind "lost") a run of offsets that Kafka deleted unread.
create table sensor_dead_letters (
  id bigint primary key generated always as identity,
  batch_id bigint not null,
  stored_at timestamptz not null default now(),
  pipeline text not null,
  topic text not null,
  partition int not null,
  kafka_offset bigint not null,
  kind text not null check (kind in ('rejected', 'late', 'duplicate', 'lost')),
  reason text not null,
  key bytea,
  value bytea
);
create index sensor_dead_letters_batch on sensor_dead_letters (batch_id);

-- One row is a Redis key, such as 2022-1-1-22-sensor1, with the text last written to it. Redis is rebuilt from here.
create table sensor_keys (
  key text primary key,
  value text not null,
  pipeline text not null,
  batch_id bigint not null
);
create index sensor_keys_batch on sensor_keys (batch_id);

-- One row is the hash of a message that came over MQTT with its own time, by which a redelivery is known.
create table sensor_fingerprints (
  pipeline text not null,
  fingerprint text not null,
  batch_id bigint not null,
  primary key (pipeline, fingerprint)
);
create index sensor_fingerprints_batch on sensor_fingerprints (batch_id);

-- One row is one step of the archive: the batches with after_seq < commit_seq <= through_seq.
create table sensor_archives (
  target text not null,
  after_seq bigint not null,
  through_seq bigint not null,
  published_at timestamptz,             -- null while the step is under way
  primary key (target, after_seq)
);
