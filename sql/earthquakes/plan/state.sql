-- One row is the catalogue's revision, and for each kind of context what its files were.
SELECT
  revision,
  (
    SELECT coalesce(json_object_agg(kind, files), '{}')
    FROM (
      SELECT kind, string_agg(digest || reading, ',' ORDER BY id) AS files
      FROM source_file
      WHERE kind <> 'earthquake' AND rows > 0
      GROUP BY kind
    ) AS kinds
  ) AS context
FROM catalogue_revision
