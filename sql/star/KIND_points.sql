-- One row is one point of the context files, with the values of its last row.
-- materialized: view
SELECT * FROM {{kind}}_rows ANTI JOIN {{kind}}_overridden USING (ordinal)
