-- One row counts the stored events that are not in the star.
SELECT
  count(*) FILTER (WHERE superseded_by IS NULL)::int AS deleted,
  count(superseded_by)::int AS superseded
FROM earthquake
WHERE superseded_by IS NOT NULL OR status = 'deleted'
