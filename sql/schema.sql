-- Chooses our schema for a transaction, and keeps the list of its migrations.

-- name: begin
-- Opens a transaction that sees no tables but those of our schema.
BEGIN;
SET LOCAL search_path = "{{schema}}";

-- name: brief
-- For a lone statement, whose row locks must not outlast a worker that freezes before it commits.
SET LOCAL idle_in_transaction_session_timeout = '10s'

-- name: backend
-- One row: the server process behind this connection.
SELECT pg_backend_pid() AS pid

-- name: rights
-- One row: the server's version, where our tables go, and what this role may do there. The schema is null if it does not exist.
-- The lock makes commands that start together take turns, and the next statement sees what the last of them made.
SELECT pg_advisory_xact_lock(hashtext('quakeline migrations'));

SELECT
  current_setting('server_version') AS version,
  quote_ident(current_user) AS role,
  (SELECT quote_ident(nspname) FROM pg_namespace WHERE nspname = coalesce(nullif('{{schema}}', ''), current_schema(), 'public')) AS schema,
  coalesce(has_schema_privilege(current_schema(), 'CREATE'), false) AS "createsTables",
  has_database_privilege(current_database(), 'CREATE') AS "createsSchemas"

-- name: create
-- Makes the schema that holds our tables.
CREATE SCHEMA "{{schema}}"

-- name: prepare
-- One row is a migration that has been applied.
CREATE TABLE IF NOT EXISTS quakeline_migration (
  name       text PRIMARY KEY,
  applied_at timestamptz NOT NULL DEFAULT now()
);

-- name: applied
-- One row is a migration that has been applied.
SELECT name FROM quakeline_migration

-- name: record
-- Adds the row of one applied migration.
INSERT INTO quakeline_migration (name) VALUES ($1)
