-- Gives a table the rows of its staging table, and leaves the user's own columns as they are in rows that stay.
DELETE FROM {{dataset}}.{{table}} WHERE {{key}} NOT IN (SELECT {{key}} FROM {{dataset}}.{{staging}});
UPDATE {{dataset}}.{{table}} AS held SET {{assignments}}
FROM {{dataset}}.{{staging}} AS staged
WHERE held.{{key}} = staged.{{key}};
INSERT INTO {{dataset}}.{{table}} ({{columns}})
SELECT {{columns}} FROM {{dataset}}.{{staging}} WHERE {{key}} NOT IN (SELECT {{key}} FROM {{dataset}}.{{table}});
