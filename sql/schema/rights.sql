-- One row: where our tables go, and what this role may do there. The schema is null if it does not exist.
-- The lock makes commands that start together take turns, and the next statement sees what the last of them made.
SELECT pg_advisory_xact_lock(hashtext('quakeline migrations'));

SELECT
  quote_ident(current_user) AS role,
  (SELECT quote_ident(nspname) FROM pg_namespace WHERE nspname = coalesce(nullif('{{schema}}', ''), current_schema(), 'public')) AS schema,
  coalesce(has_schema_privilege(current_schema(), 'CREATE'), false) AS "createsTables",
  has_database_privilege(current_database(), 'CREATE') AS "createsSchemas"
