-- One row is the id of a file that is about to be read.
INSERT INTO source_file (run_id, kind, path, digest, reading) VALUES ($1, $2, $3, $4, $5) RETURNING id
