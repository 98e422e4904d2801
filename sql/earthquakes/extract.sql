-- Chooses a run's files, and stores their events in one transaction. The long queries are in extract/.

-- name: lock
-- Readies the transaction that stores a run's input. Readers are not held up.
LOCK source_file IN EXCLUSIVE MODE;
SET LOCAL jit = off;
SET LOCAL work_mem = '96MB';
SET LOCAL default_statistics_target = 10;  -- sizes are all that the joins need
SET LOCAL backend_flush_after = '2MB';  -- so that the disk works during the COPY, and not only at the commit
SET LOCAL random_page_cost = 1.1;  -- a day's events are found by their keys, not by a scan
SET LOCAL maintenance_work_mem = '128MB'

-- name: begin-trial
-- Marks the point to which `end-trial` goes back.
SAVEPOINT trial

-- name: end-trial
-- Undoes all since the latest `begin-trial`.
ROLLBACK TO trial;
RELEASE trial

-- name: is-stored
-- One row says whether the run's extract has already been committed.
SELECT coalesce((extraction ->> 'stored')::boolean, false) AS extracted FROM etl_run WHERE id = $1

-- name: full-refresh
-- Removes every event, version and known file. Run history, rejects, what was forgotten and the sensor side stay.
TRUNCATE
  earthquake, earthquake_version, earthquake_alias, rekeyed_version, row_match, withdrawal, reidentification,
  file_load, source_file, source_file_chunk

-- name: known-digests
-- One row is one of the given paths that has been read before.
SELECT path, signature, digest FROM file_digest WHERE path = ANY ($1)

-- name: save-digests
-- Adds or replaces the row of each path in $1.
INSERT INTO file_digest SELECT DISTINCT ON (path) * FROM json_populate_recordset(NULL::file_digest, $1) ORDER BY path
ON CONFLICT (path) DO UPDATE SET signature = excluded.signature, digest = excluded.digest

-- name: known-contents
-- One row is what a packed file or a layer holds, if it was read before under this signature.
SELECT contents FROM packed_file WHERE path = $1 AND signature = $2

-- name: save-contents
-- Adds or replaces the row of one packed file or layer.
INSERT INTO packed_file (path, signature, contents) VALUES ($1, $2, $3)
ON CONFLICT (path) DO UPDATE SET signature = excluded.signature, contents = excluded.contents

-- name: copy
-- Adds a chunk of rows. FREEZE, for a table emptied in this transaction, saves writing every page again on first read.
COPY {{table}} FROM STDIN (FORMAT binary, FREEZE {{freeze}})

-- name: analyze
-- Tells the planner a table's size now, since the joins come before autovacuum would.
ANALYZE {{table}} ({{columns}})

-- name: choice
-- One value of extract/rebuild.sql: a column of the best version whose file had all the columns in a mask.
(array_agg({{column}} ORDER BY rank) FILTER (WHERE columns & {{mask}} = {{mask}}))[1] AS {{column}}

-- name: new-revision
-- Marks the catalogue as changed.
UPDATE catalogue_revision SET revision = gen_random_uuid()
