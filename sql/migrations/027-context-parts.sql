-- Context is now in context_part, where activities/upgrade/context.ts has just put it.
DO $$
DECLARE
  tables text;
BEGIN
  SELECT string_agg(oid::regclass::text, ', ') INTO tables
  FROM pg_class
  WHERE relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = 'etl_run'::regclass) AND relkind = 'r'
    AND relname ~ '^quakeline_\d+_(earthquake|demographic|infrastructure|geological|historical|point)$';

  EXECUTE concat_ws(', ', 'DROP TABLE demographic, infrastructure, geological, historical', tables);
END $$;
