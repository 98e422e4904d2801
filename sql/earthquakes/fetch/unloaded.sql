-- One row is a fetched file that no run has loaded. A name holds a hash of the content, so it serves as the digest.
SELECT name AS path, name AS digest, 'fetched' AS reading, 'earthquake' AS kind
FROM fetched_file
WHERE NOT EXISTS (SELECT FROM source_file WHERE digest = name AND reading = 'fetched')
ORDER BY fetched_at, name
