-- Adds every row of a staging table to its table.
INSERT INTO {{dataset}}.{{table}} ({{columns}}) SELECT {{columns}} FROM {{dataset}}.{{staging}};
