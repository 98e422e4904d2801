-- One row is a stored reading of one of the given contents, or of a context file, in the order of loading.
SELECT id, kind, digest, reading FROM source_file WHERE digest = ANY ($1) OR kind <> 'earthquake' ORDER BY id
