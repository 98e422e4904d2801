-- One row is a row that was set aside: by run $1, or else when its file was last read. At most $2, if set, after the first $3.
WITH last_read AS (
  SELECT file, max(run_id) AS run_id
  FROM (SELECT file, run_id FROM reject UNION SELECT path, run_id FROM source_file) AS reading
  GROUP BY file
)
SELECT run_id AS run, file, line, reason, text, count(*) OVER ()::int AS total
FROM reject
WHERE run_id = $1 OR ($1::int IS NULL AND (file, run_id) IN (SELECT file, run_id FROM last_read))
ORDER BY run_id DESC, file, line
LIMIT $2 OFFSET $3
