-- One row is one of the given paths that has been read before.
SELECT path, signature, digest FROM file_digest WHERE path = ANY ($1)
