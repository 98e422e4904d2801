-- One row is the bytes of one fetched file.
SELECT content FROM fetched_file WHERE name = $1
