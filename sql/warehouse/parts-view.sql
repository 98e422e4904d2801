-- One row is one row of a table's Parquet parts, in DuckDB.
CREATE VIEW {{table}} AS SELECT * FROM read_parquet([{{paths}}], hive_partitioning = false)
