-- Removes all that was fetched. One row counts the files.
WITH spans AS (DELETE FROM fetched_span),
files AS (DELETE FROM fetched_file RETURNING name)
SELECT count(*)::int AS files FROM files
