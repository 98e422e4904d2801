-- Adds the row of one applied migration.
INSERT INTO quakeline_migration (name) VALUES ($1)
