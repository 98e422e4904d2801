-- Shows Parquet parts as tables in DuckDB.

-- name: scan
-- One row is one row of some Parquet files. Where the older may lack some columns, each query must first read every footer.
SELECT * FROM read_parquet([{{paths}}], hive_partitioning = false, union_by_name = {{mixed}})

-- name: described-view
-- One row is one row of a published table, in DuckDB. The first SELECT gives it every column, whatever its parts have.
CREATE OR REPLACE VIEW {{schema}}."{{table}}" AS
WITH published_parts AS NOT MATERIALIZED (
{{stored}}
)
SELECT * {{copied}} FROM published_parts AS held
{{standing}};
COMMENT ON VIEW {{schema}}."{{table}}" IS {{description}}

-- name: copied
-- One value of `described-view`: a column that the parts lack, from the table that a key refers to.
(SELECT any_value({{column}}) FROM {{schema}}.{{parent}} WHERE {{key}} = held.{{key}}) AS {{column}}

-- name: standing
-- Leaves out the rows that a later revision has replaced. As an ANTI JOIN, its OR would compare every two rows.
WHERE NOT EXISTS (SELECT 1 FROM published_parts AS newer WHERE {{replaces}})

-- name: relations
-- One row is a table or a view, and whether `described-view` made it.
SELECT lower(view_name), contains(sql, 'WITH published_parts AS') FROM duckdb_views() WHERE schema_name = 'main' AND NOT internal
UNION ALL
SELECT lower(table_name), false FROM duckdb_tables() WHERE schema_name = 'main'

-- name: catalogue
-- One row has a text that changes with what the database in memory holds, and whether a file is attached.
WITH entries AS (
  SELECT database_name, sql || coalesce(comment, '') AS entry FROM duckdb_views()
  UNION ALL SELECT database_name, sql FROM duckdb_tables()
  UNION ALL SELECT database_name, schema_name FROM duckdb_schemas()
)
SELECT list(entry ORDER BY entry)::VARCHAR, EXISTS (FROM duckdb_databases() WHERE path IS NOT NULL AND NOT readonly)
FROM entries
WHERE database_name = 'memory'

-- name: save
-- Writes a query's rows to a Parquet file. The limit makes it give up early on a dictionary for keys and measures.
COPY (
{{query}}
) TO {{path}} (FORMAT parquet, COMPRESSION snappy, DICTIONARY_SIZE_LIMIT 1000)

-- name: describe
-- One row is the name and the type of a query's column.
SELECT column_name, column_type FROM (DESCRIBE {{query}})

-- name: save-lines
-- Writes each row of a query, in order, as a line that holds a JSON list.
COPY (SELECT json_array({{cells}}) FROM ({{query}})) TO {{path}} (FORMAT csv, HEADER false, QUOTE '')

-- name: save-geoparquet
-- Writes lines of JSON as Parquet, each with its point. DuckDB's own metadata for a geometry would be missing with no rows.
COPY (
  SELECT *, ST_AsWKB(('POINT (' || longitude || ' ' || latitude || ')')::GEOMETRY) AS geometry
  FROM read_json({{lines}}, format = 'newline_delimited', columns = {{{columns}}})
) TO {{path}} (FORMAT parquet, COMPRESSION snappy, ROW_GROUP_SIZE 50000, KV_METADATA {geo: {{geo}}})
