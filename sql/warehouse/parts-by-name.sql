-- Adds the rows of Parquet parts. Where the older may lack some columns, each query must first read every footer.
UNION ALL BY NAME
SELECT * FROM read_parquet([{{paths}}], hive_partitioning = false, union_by_name = {{mixed}})
