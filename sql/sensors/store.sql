-- One row: this database's identity, and the number of its latest commit.
select id, (select coalesce(max(commit_seq), 0)::float8 from sensor_batches) as head from sensor_store
