-- One row counts the rows whose foreign key points at nothing. For DuckDB.
SELECT count(*) FROM {{table}} ANTI JOIN {{parent}} USING ({{column}}) WHERE {{column}} IS NOT NULL
