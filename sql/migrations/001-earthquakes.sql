-- The earthquake side: runs, the files they read, events with their versions, and context.

-- One row is one run. The row whose status is 'running' is also the lease that lets one run write at a time.
CREATE TABLE etl_run (
  id           int GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  key          text NOT NULL UNIQUE,  -- the workflow's run id, or a UUID with --direct
  workflow_id  text,
  publication  text NOT NULL,         -- names the run's manifest, staging tables and load jobs
  settings     json NOT NULL,
  status       text NOT NULL DEFAULT 'running' CHECK (status IN ('running', 'completed', 'failed', 'cancelled')),
  stage        text,
  progress     text,
  stage_starts jsonb NOT NULL DEFAULT '{}',
  extraction   json,
  plan         json,
  star         json,
  error        text,                  -- why it failed; for a completed run, why its clean-up did
  started_at   timestamptz NOT NULL DEFAULT now(),
  renewed_at   timestamptz NOT NULL DEFAULT now(),
  finished_at  timestamptz
);
CREATE UNIQUE INDEX etl_run_one_running ON etl_run (status) WHERE status = 'running';

-- One row is a finished build task of the run under way.
CREATE TABLE etl_task (
  run_id int NOT NULL REFERENCES etl_run ON DELETE CASCADE,
  task   int NOT NULL,
  pieces json NOT NULL,
  PRIMARY KEY (run_id, task)
);

-- One row is a row of a file that could not be used.
CREATE TABLE reject (
  run_id int NOT NULL,
  file   text NOT NULL,
  line   int NOT NULL,
  text   text NOT NULL,
  reason text NOT NULL
);
CREATE INDEX reject_by_run ON reject (run_id);

-- One row: a value that changes whenever a run changes events or context.
CREATE TABLE catalogue_revision (revision uuid NOT NULL DEFAULT gen_random_uuid());
INSERT INTO catalogue_revision DEFAULT VALUES;

-- One row is a path whose content is known for as long as its signature (inode, size and times) stays the same.
CREATE TABLE file_digest (
  path      text PRIMARY KEY,
  signature text NOT NULL,
  digest    text NOT NULL
);

-- One row is one reading of one file whose rows are stored.
CREATE TABLE source_file (
  id           int GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  run_id       int NOT NULL,
  kind         text NOT NULL,
  path         text NOT NULL,
  digest       text NOT NULL,   -- SHA-256 of its bytes
  reading      text NOT NULL,   -- the reading settings that applied
  rows         int NOT NULL DEFAULT 0,
  has_ids      boolean NOT NULL DEFAULT false,
  first_time   timestamptz,
  last_time    timestamptz,
  last_updated timestamptz,
  UNIQUE (digest, reading)
);

-- One row lists some thousands of the events in one file. Arrays take a third of the room of rows.
CREATE TABLE source_file_chunk (
  file_id    int NOT NULL REFERENCES source_file ON DELETE CASCADE,
  first_time timestamptz NOT NULL,
  last_time  timestamptz NOT NULL,
  ids        bigint[] NOT NULL,
  hashes     bigint[] NOT NULL,
  times      timestamptz[] NOT NULL
);
CREATE INDEX source_file_chunk_by_file ON source_file_chunk (file_id);
-- Hashes do not compress, so do not try.
ALTER TABLE source_file_chunk
  ALTER ids SET STORAGE EXTERNAL, ALTER hashes SET STORAGE EXTERNAL, ALTER times SET STORAGE EXTERNAL;

-- One row is one row of one file. A filter on first_time and last_time skips whole chunks.
CREATE VIEW source_file_event AS
SELECT file_id, first_time, last_time, unnest(ids) AS earthquake_id, unnest(hashes) AS content_hash, unnest(times) AS time
FROM source_file_chunk;

-- One row is one event, with its values as reported: nothing here is imputed.
CREATE TABLE earthquake (
  earthquake_id    bigint CONSTRAINT earthquake_pkey PRIMARY KEY,  -- a hash of catalogue and event_id
  content_hash     bigint NOT NULL,  -- of its one version, or the XOR of those of all its versions
  point            bigint NOT NULL,  -- latitude and longitude at 6 decimals, packed: the key of the joins
  time             timestamptz NOT NULL,
  latitude         double precision NOT NULL,
  longitude        double precision NOT NULL,
  columns          int NOT NULL,     -- a bit for each optional column that its file had
  shared           boolean NOT NULL DEFAULT false,  -- another event lies at its point, or has lain there
  status           text,
  superseded_by    bigint,           -- the earthquake_id under which it came back
  nst              int,
  mag_nst          int,
  gap              double precision,
  dmin             double precision,
  horizontal_error double precision,
  mag_error        double precision,
  depth            double precision,
  mag              double precision,
  rms              double precision,
  depth_error      double precision,
  updated          timestamptz,
  catalogue        text NOT NULL,
  event_id         text NOT NULL,
  mag_type         text,
  event_type       text,
  place            text,
  net              text,
  location_source  text,
  mag_source       text
);
CREATE INDEX earthquake_by_time ON earthquake (time, earthquake_id);
CREATE INDEX earthquake_shared ON earthquake (point) WHERE shared;
CREATE INDEX earthquake_left_out ON earthquake (superseded_by) WHERE superseded_by IS NOT NULL OR status = 'deleted';

-- One row is an event that belongs in the star.
CREATE VIEW live_earthquake AS
SELECT * FROM earthquake WHERE superseded_by IS NULL AND status IS DISTINCT FROM 'deleted';

-- One row is one version of an event that has had several. The only version of any other is its row in earthquake.
CREATE TABLE earthquake_version (LIKE earthquake, PRIMARY KEY (earthquake_id, content_hash));
ALTER TABLE earthquake_version DROP COLUMN shared, DROP COLUMN superseded_by;

-- One row is another id that a file gives for an event.
CREATE TABLE earthquake_alias (
  file_id       int NOT NULL,
  earthquake_id bigint NOT NULL,
  alias_id      bigint NOT NULL
);

-- One row is an id that vanished between two exports, and one that appeared within 16 s of it.
CREATE TABLE reidentification (
  earlier_file  int NOT NULL REFERENCES source_file ON DELETE CASCADE,
  later_file    int NOT NULL REFERENCES source_file ON DELETE CASCADE,
  earthquake_id bigint NOT NULL,
  successor_id  bigint NOT NULL
);

-- In each context table, one row is one point. `ordinal` is the row's place in the run's files.
-- They have no index because they are only ever read whole, by hash joins.
CREATE TABLE demographic (
  point              bigint NOT NULL,
  demographic_id     bigint NOT NULL,
  ordinal            bigint NOT NULL,
  latitude           double precision NOT NULL,
  longitude          double precision NOT NULL,
  population_density double precision,
  urbanization_level text
);

CREATE TABLE infrastructure (
  point                bigint NOT NULL,
  infrastructure_id    bigint NOT NULL,
  ordinal              bigint NOT NULL,
  latitude             double precision NOT NULL,
  longitude            double precision NOT NULL,
  building_type        text,
  construction_quality text
);

CREATE TABLE geological (
  point             bigint NOT NULL,
  geological_id     bigint NOT NULL,
  ordinal           bigint NOT NULL,
  latitude          double precision NOT NULL,
  longitude         double precision NOT NULL,
  fault_line_nearby text,
  tectonic_plate    text
);

CREATE TABLE historical (
  point                bigint NOT NULL,
  historical_id        bigint NOT NULL,
  ordinal              bigint NOT NULL,
  latitude             double precision NOT NULL,
  longitude            double precision NOT NULL,
  previous_earthquakes int,
  max_magnitude        double precision
);
