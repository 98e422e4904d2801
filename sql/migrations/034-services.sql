-- Fetching from several services, and telling people of earthquakes.

-- `filter` holds the min_mag and bbox that the span was asked with.
ALTER TABLE fetched_span ADD service text NOT NULL DEFAULT 'usgs', ADD filter jsonb NOT NULL DEFAULT '{}';

ALTER TABLE fetched_file
  ADD service text,  -- null where an earlier release fetched it from USGS. Such a file is never rewritten.
  ADD replaced boolean NOT NULL DEFAULT false;  -- other files have what still holds of it, so the next run takes it out

-- One row is an event as its service last gave it. It tells which events of the next answer are news, and which are gone.
CREATE TABLE fetched_event (
  earthquake_id bigint PRIMARY KEY,
  hash          bigint NOT NULL,
  time          timestamptz,
  latitude      double precision,
  longitude     double precision,
  mag           double precision,
  missing_since timestamptz,
  sought_at     timestamptz,       -- when it was last looked for with no filter
  backfilled    boolean NOT NULL,  -- this version came with a backfill
  service       text NOT NULL,
  file          text               -- the one that has it. Null for USGS, whose versions all stay.
);
CREATE INDEX fetched_event_by_time ON fetched_event (service, time);

-- One row is how a service has fared.
CREATE TABLE fetch_service (
  name          text PRIMARY KEY,
  swept_at      timestamptz,  -- when it was last asked about more than the latest days
  swept_by      text,         -- the key of the run that did so
  resume_at     timestamptz,  -- how far a sweep had come, when it made way for the next scheduled run
  checked_to    timestamptz,  -- the latest time that a whole sweep has covered
  failing_since timestamptz,
  longest       jsonb NOT NULL DEFAULT '{}',  -- while it fails: the milliseconds that a request may cover, by part of the fetch
  outage        text,         -- its latest error, once it has failed for long enough to tell people
  fails_sweeps  boolean NOT NULL DEFAULT false  -- it does answer about the latest days
);

-- One row is an earthquake that has met a site's watch, as people were last told of it.
CREATE TABLE watched_earthquake (
  episode   text PRIMARY KEY,
  site      text NOT NULL,
  point     text NOT NULL,      -- the site's, by which it is known under a new name
  keys      bigint[] NOT NULL,  -- of every report that has been part of it
  time      timestamptz NOT NULL,
  state     text NOT NULL CHECK (state IN ('told', 'withdrawn', 'silent')),
  revision  int NOT NULL,
  told      json NOT NULL
);

-- The notices of one earthquake are numbered, and leave in that order.
ALTER TABLE notifications
  ADD revision int NOT NULL GENERATED ALWAYS AS (coalesce((notice ->> 'revision')::int, 0)) STORED,
  DROP CONSTRAINT notifications_episode_state_destination_key,
  ADD UNIQUE (episode, state, destination, revision);

ALTER TABLE etl_run
  ADD fetches jsonb,  -- what each service gave, by its name
  ADD watching json;
