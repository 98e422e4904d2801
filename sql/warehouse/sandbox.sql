-- Runs the user's models and checks in DuckDB.

-- name: confine
-- Takes away the network and all files but those in some folders, for good.
SET GLOBAL TimeZone = 'UTC';
SET errors_as_json = true;
SET allowed_directories = [{{folders}}];
SET enable_external_access = false;
SET lock_configuration = true

-- name: parse
-- One row is the syntax tree of a text, or its fault, as JSON.
SELECT json_serialize_sql($1::VARCHAR, skip_null := true, skip_empty := true)::VARCHAR

-- name: bind
-- With a query after it, this finds its faults and its columns, and runs nothing.
CREATE OR REPLACE VIEW _bound AS

-- name: columns
-- One row is the name and the type of a column of the query that was bound.
SELECT column_name, column_type FROM (DESCRIBE _bound)

-- name: hold
-- With a query after it, this keeps its rows. One row counts them.
CREATE OR REPLACE TABLE _held AS

-- name: save
-- Writes some of the held rows to a Parquet file. `first` keeps two parts with the same rows from having one name.
COPY (SELECT {{columns}} FROM _held WHERE rowid >= {{first}} AND rowid < {{end}})
TO {{path}} (FORMAT parquet, COMPRESSION snappy, KV_METADATA {first_row: '{{first}}'})

-- name: examples
-- One row is one of the first held rows, as a JSON object of texts. The same rows give the same ones.
SELECT to_json(example)::VARCHAR FROM (SELECT left(COLUMNS(*)::VARCHAR, 100) AS "\0" FROM (FROM _held ORDER BY ALL LIMIT {{most}})) AS example
