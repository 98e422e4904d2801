-- One row: the server, what it lets this role do, and whether Supabase's API can read our tables.
SELECT
  current_setting('server_version') AS version,
  current_schema() AS schema,
  CASE WHEN NOT has_database_privilege(current_database(), 'TEMPORARY')
    THEN format('GRANT TEMPORARY ON DATABASE %I TO %I', current_database(), current_user)
  END AS "missingGrant",
  least(
    current_setting('max_connections')::int - current_setting('superuser_reserved_connections')::int,
    (SELECT nullif(rolconnlimit, -1) FROM pg_roles WHERE rolname = session_user AND NOT rolsuper),
    (SELECT nullif(datconnlimit, -1) FROM pg_database WHERE datname = current_database())
  ) AS connections,
  EXISTS (
    SELECT FROM pg_roles, pg_class
    WHERE rolname = 'anon' AND pg_class.oid = 'etl_run'::regclass AND NOT relrowsecurity
      AND has_table_privilege(pg_roles.oid, pg_class.oid, 'SELECT')
  ) AS exposed
