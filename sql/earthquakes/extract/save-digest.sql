-- Adds or replaces the row of one path.
INSERT INTO file_digest (path, signature, digest) VALUES ($1, $2, $3)
ON CONFLICT (path) DO UPDATE SET signature = excluded.signature, digest = excluded.digest
