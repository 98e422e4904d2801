-- One row is a migration that has been applied.
SELECT name FROM quakeline_migration
