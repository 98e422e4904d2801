-- Reads the context that earlier releases kept as rows.

-- name: files
-- One row is a stored context file.
SELECT id, kind FROM source_file WHERE kind <> 'earthquake' ORDER BY id

-- name: rows
-- One row is a row of one of them. The upper half of its ordinal is the file's id.
SELECT {{columns}} FROM {{kind}} WHERE ordinal >> 32 = {{file}} ORDER BY ordinal
