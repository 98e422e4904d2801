-- Shows Parquet parts as tables in DuckDB.

-- name: parts-view
-- One row is one row of a table's Parquet parts, in DuckDB.
CREATE OR REPLACE VIEW {{table}} AS SELECT * FROM read_parquet([{{paths}}], hive_partitioning = false, filename = {{filename}})

-- name: described-view
-- One row is one row of a published table, in DuckDB. The first SELECT gives it every column, whatever its parts have.
CREATE VIEW {{table}} AS
WITH stored AS NOT MATERIALIZED (
SELECT {{nulls}} WHERE false
{{parts}}
)
SELECT * FROM stored AS held
{{standing}}

-- name: standing
-- Leaves out the rows that a later revision has replaced. As an ANTI JOIN, its OR would compare every two rows.
WHERE NOT EXISTS (SELECT 1 FROM stored AS newer WHERE {{replaces}})

-- name: parts-by-name
-- Adds the rows of Parquet parts. Where the older may lack some columns, each query must first read every footer.
UNION ALL BY NAME
SELECT * FROM read_parquet([{{paths}}], hive_partitioning = false, union_by_name = {{mixed}})

-- name: save
-- Writes a query's rows to a Parquet file.
COPY ({{query}}) TO '{{path}}' (FORMAT parquet, COMPRESSION {{compression}})

-- name: describe
-- One row is the name and the type of a query's column.
SELECT column_name, column_type FROM (DESCRIBE {{query}})

-- name: save-lines
-- Writes each row of a query, in order, as a line that holds a JSON list.
COPY (SELECT json_array({{cells}}) FROM ({{query}})) TO '{{path}}' (FORMAT csv, HEADER false, QUOTE '')
