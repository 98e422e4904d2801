-- Shows Parquet parts as tables in DuckDB.

-- name: scan
-- One row is one row of some Parquet files. Where the older may lack some columns, each query must first read every footer.
SELECT * FROM read_parquet([{{paths}}], hive_partitioning = false, union_by_name = {{mixed}})

-- name: described-view
-- One row is one row of a published table, in DuckDB. The first SELECT gives it every column, whatever its parts have.
CREATE VIEW {{table}} AS
WITH stored AS NOT MATERIALIZED (
{{stored}}
)
SELECT * FROM stored AS held
{{standing}}

-- name: standing
-- Leaves out the rows that a later revision has replaced. As an ANTI JOIN, its OR would compare every two rows.
WHERE NOT EXISTS (SELECT 1 FROM stored AS newer WHERE {{replaces}})

-- name: save
-- Writes a query's rows to a Parquet file. The limit makes it give up early on a dictionary for keys and measures.
COPY (
{{query}}
) TO '{{path}}' (FORMAT parquet, COMPRESSION snappy, DICTIONARY_SIZE_LIMIT 1000)

-- name: describe
-- One row is the name and the type of a query's column.
SELECT column_name, column_type FROM (DESCRIBE {{query}})

-- name: save-lines
-- Writes each row of a query, in order, as a line that holds a JSON list.
COPY (SELECT json_array({{cells}}) FROM ({{query}})) TO '{{path}}' (FORMAT csv, HEADER false, QUOTE '')
