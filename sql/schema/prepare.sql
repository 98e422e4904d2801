-- One row is a migration that has been applied. The lock makes commands that start together take turns.
SELECT pg_advisory_xact_lock(hashtext('quakeline migrations'));

CREATE TABLE IF NOT EXISTS quakeline_migration (
  name       text PRIMARY KEY,
  applied_at timestamptz NOT NULL DEFAULT now()
);
