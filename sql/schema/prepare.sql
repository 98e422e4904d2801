-- One row is a migration that has been applied.
CREATE TABLE IF NOT EXISTS quakeline_migration (
  name       text PRIMARY KEY,
  applied_at timestamptz NOT NULL DEFAULT now()
);
