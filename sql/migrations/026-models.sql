-- The star is built by DuckDB from staged files, so Postgres keeps only what was reported.

-- One row is some thousands of rows of a context file, as Parquet. `attempt` is set until a run has stored them.
CREATE TABLE context_part (
  file_id int NOT NULL,
  attempt int,
  name    text NOT NULL,  -- from a hash of the content
  rows    int NOT NULL,
  content bytea NOT NULL
);
CREATE INDEX context_part_by_name ON context_part (name);
ALTER TABLE context_part ALTER content SET STORAGE EXTERNAL;

INSERT INTO demographic SELECT row.* FROM shadowed_context, jsonb_populate_record(NULL::demographic, content) AS row
WHERE content ? 'demographic_id';
INSERT INTO infrastructure SELECT row.* FROM shadowed_context, jsonb_populate_record(NULL::infrastructure, content) AS row
WHERE content ? 'infrastructure_id';
INSERT INTO geological SELECT row.* FROM shadowed_context, jsonb_populate_record(NULL::geological, content) AS row
WHERE content ? 'geological_id';
INSERT INTO historical SELECT row.* FROM shadowed_context, jsonb_populate_record(NULL::historical, content) AS row
WHERE content ? 'historical_id';

DROP VIEW live_earthquake, live_report;
DROP TABLE shadowed_context, context_point, median_bracket, measure_change, range_tally, merged_report;
DROP INDEX earthquake_by_point;
ALTER TABLE earthquake DROP shared;
ALTER TABLE event_day DROP shared_hash;

-- One row is an event as one source reports it, unless it is superseded, deleted or withdrawn.
CREATE VIEW live_report AS
SELECT * FROM earthquake WHERE superseded_by IS NULL AND status IS DISTINCT FROM 'deleted' AND NOT withdrawn;

CREATE OR REPLACE FUNCTION follow_earthquakes() RETURNS trigger LANGUAGE plpgsql SET search_path = '' AS $$
BEGIN
  -- Whoever changes the table may have another search path.
  PERFORM set_config('search_path', quote_ident(TG_TABLE_SCHEMA), true);
  IF TG_OP = 'TRUNCATE' THEN
    DELETE FROM event_day;
    RETURN NULL;
  END IF;

  INSERT INTO event_day AS held
  SELECT floor(date_part('epoch', time) / 86400), TG_ARGV[0]::int * count(*), bit_xor(content_hash)
  FROM changed
  WHERE superseded_by IS NULL AND status IS DISTINCT FROM 'deleted' AND NOT withdrawn
  GROUP BY 1
  ON CONFLICT (day) DO UPDATE SET rows = held.rows + excluded.rows, hash = held.hash # excluded.hash;
  RETURN NULL;
END $$;

-- A portion's events wait in the object store, and the rest of what it has parsed waits in these.
ALTER TABLE staged_chunk RENAME TO parsed_chunk;
ALTER TABLE staged_alias RENAME TO parsed_alias;
ALTER TABLE staged_reject RENAME TO parsed_reject;
ALTER SEQUENCE staging_attempt RENAME TO portion_attempt;
DELETE FROM etl_listing;
ALTER TABLE etl_listing DROP attempt, DROP warnings;
ALTER TABLE etl_portion ADD parsed json;

DELETE FROM etl_task;
ALTER TABLE etl_task RENAME pieces TO outputs;
ALTER TABLE etl_run
  ADD release text,  -- the version that began it, which alone can go on with it
  ADD parsed json,
  ADD build json;

UPDATE etl_run SET stage = 'plan' WHERE stage = 'medians';
UPDATE etl_run SET stage_starts = stage_starts - 'medians' || jsonb_build_object('plan', stage_starts -> 'medians')
WHERE stage_starts ? 'medians';
