-- Completes the row of a file that has been read.
UPDATE source_file
SET rows = $2, has_ids = $3, last_updated = $4,
    (first_time, last_time) = (SELECT min(first_time), max(last_time) FROM source_file_chunk WHERE file_id = $1)
WHERE id = $1
