-- One row counts a table's rows, and those whose key is empty or repeats another's. For DuckDB.
SELECT count(*), count(*) - count(DISTINCT {{key}}) FROM {{table}}
