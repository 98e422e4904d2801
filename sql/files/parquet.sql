-- Writes a user's Parquet file as CSV, in DuckDB.

-- name: prepare
-- Readies a connection. A geometry is then a binary column like any other.
SET TimeZone = 'UTC';
SET enable_geoparquet_conversion = false

-- name: size
-- One row is the file's count of its rows, and the least that it says it unpacks to. No value takes less than a byte.
SELECT
  greatest(sum(total_uncompressed_size), sum(row_group_num_rows), 0)::DOUBLE AS bytes,
  (SELECT num_rows::DOUBLE FROM parquet_file_metadata($file)) AS rows
FROM parquet_metadata($file)

-- name: schema
-- One row is a node of the schema.
SELECT name, type, coalesce(num_children, 0)::INTEGER AS children FROM parquet_schema($file)

-- name: types
-- One row is a column.
DESCRIBE FROM read_parquet($file, hive_partitioning = false)

-- name: copy
-- Writes a line for each row, below the header.
COPY (SELECT {{values}} FROM read_parquet($file, hive_partitioning = false))
TO $target (FORMAT csv, HEADER false, PREFIX $header, SUFFIX E'\n', USE_TMP_FILE false)

-- name: time
-- One value of `copy`: a date or a time, with a minus for the years BC.
regexp_replace({{column}}::{{type}}::VARCHAR, '^(\S+) \(BC\)', '-\1') || '{{zone}}'

-- name: float
-- One value of `copy`: a number, in the fewest digits that its own width needs.
CASE WHEN NOT isnan({{column}}) THEN {{column}} END

-- name: text
-- One value of `copy`: a text, on one line.
regexp_replace({{column}}::VARCHAR, '\r\n?|\n', '{{LINE_BREAK}}', 'g')
