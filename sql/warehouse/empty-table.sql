-- Removes every row of a table. BigQuery demands the WHERE.
DELETE FROM {{dataset}}.{{table}} WHERE TRUE;
