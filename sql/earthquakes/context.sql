-- Keeps the rows of context files, as Parquet.

-- name: add
-- Adds a part that an attempt has parsed. It counts once `keep` has marked it.
INSERT INTO context_part (attempt, file_id, name, rows, content) VALUES ($1, $2, $3, $4, $5)

-- name: keep
-- Marks the parts of the attempts $1 as stored.
UPDATE context_part SET attempt = NULL WHERE attempt = ANY ($1)

-- name: forget
-- Removes the files that one kind of context came from. Their parts are left to the sweep.
DELETE FROM source_file WHERE kind = $1

-- name: stored
-- One row is a part of a stored context file, in the order of the files.
SELECT kind, path, name, part.rows, length(content) AS bytes
FROM context_part AS part JOIN source_file AS file ON file.id = file_id
WHERE attempt IS NULL
ORDER BY file_id, name

-- name: content
-- One row is the bytes of a part.
SELECT content FROM context_part WHERE name = $1 LIMIT 1
