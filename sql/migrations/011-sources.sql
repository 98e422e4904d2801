-- Events that share an id, and reports of one earthquake from several sources.

-- `source` is null where the catalogue is the source, and `time_precision` where it is the second.
ALTER TABLE earthquake ADD source text, ADD time_precision text;
ALTER TABLE earthquake_version ADD source text, ADD time_precision text;
ALTER TABLE source_file ADD sources text[] NOT NULL DEFAULT '{}';

-- One row is a version that shares its id with another event. It is part of the row `own_id` of earthquake.
CREATE TABLE namesake (
  earthquake_id bigint NOT NULL,
  content_hash  bigint NOT NULL,
  own_id        bigint NOT NULL,
  PRIMARY KEY (earthquake_id, content_hash)
);

-- One row is one report of an earthquake that has several. `fact_id` is the earthquake_id of the preferred one.
-- Marking the rows of earthquake instead would rewrite up to half of that table.
CREATE TABLE merged_report (
  time          timestamptz NOT NULL,
  earthquake_id bigint NOT NULL,
  fact_id       bigint NOT NULL,
  preferred     boolean NOT NULL  -- the planner cannot guess how often the two ids are equal
);
CREATE INDEX merged_report_by_time ON merged_report (time, earthquake_id);

-- One row is an event as one source reports it.
CREATE VIEW live_report AS
SELECT * FROM earthquake WHERE superseded_by IS NULL AND status IS DISTINCT FROM 'deleted';

CREATE OR REPLACE VIEW live_earthquake AS
SELECT * FROM live_report AS r
WHERE NOT EXISTS (
  SELECT FROM merged_report AS m WHERE (m.time, m.earthquake_id) = (r.time, r.earthquake_id) AND NOT preferred
);

-- The headers of stored files are not known, so their rows with no id are one source until they are read again.
UPDATE earthquake SET source = 'unnamed' WHERE catalogue = 'usgs' AND event_id LIKE 'row-%';
UPDATE earthquake_version SET source = 'unnamed' WHERE catalogue = 'usgs' AND event_id LIKE 'row-%';

UPDATE source_file SET sources = found.sources
FROM (
  SELECT file_id, array_agg(source) AS sources
  FROM (
    SELECT DISTINCT file_id, coalesce(source, catalogue) AS source
    FROM source_file_event JOIN earthquake USING (earthquake_id)
  ) AS listed
  GROUP BY file_id
) AS found
WHERE id = file_id;

-- No settings give such a reading, so each file is read again when it is next given, and replaces its rows.
UPDATE source_file SET reading = 'outdated ' || reading;

-- A run that is under way goes on with the defaults.
UPDATE etl_run
SET settings = settings::jsonb || '{"merge_sources": {"enabled": true, "prefer": [], "seconds": 16, "km": 100, "magnitude": 1}}'
WHERE status = 'running';
