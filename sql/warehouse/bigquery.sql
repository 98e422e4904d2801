-- Stages tables in BigQuery, and switches to them in one transaction.

-- name: published
-- One row is the publication that a group's tables hold.
SELECT publication FROM {{dataset}}._published_{{group}}

-- name: count-rows
-- One row counts a table's. BigQuery bills nothing for it, and the count in the emulator's metadata is an estimate.
SELECT COUNT(*) AS n FROM {{dataset}}.{{table}}

-- name: restage
-- Leaves a staging table with only some of its rows.
CREATE OR REPLACE TABLE {{dataset}}.{{staging}} AS
{{rows}}

-- name: switch
-- Moves a publication from its staging tables to the tables that readers see, all or none.
-- The marker changes with them, so a retry can tell whether the switch has happened.
BEGIN TRANSACTION;
{{statements}}
DELETE FROM {{dataset}}._published_{{group}} WHERE TRUE;
INSERT INTO {{dataset}}._published_{{group}} (publication) VALUES ('{{publication}}');
COMMIT TRANSACTION;

-- name: require-base
-- Fails a switch that keeps some tables as they are, unless they still hold the publication that it expects.
SELECT IF(COUNTIF(publication = '{{base}}') = 1, TRUE, ERROR('The tables changed during the run. Run it again.'))
FROM {{dataset}}._published_{{group}};

-- name: empty-table
-- Removes every row of a table. BigQuery demands the WHERE.
DELETE FROM {{dataset}}.{{table}} WHERE TRUE;

-- name: copy-staged
-- Adds every row of a staging table to its table.
INSERT INTO {{dataset}}.{{table}} ({{columns}}) SELECT {{columns}} FROM {{dataset}}.{{staging}};

-- name: count-revisions
-- One row counts the staged rows that may replace others.
SELECT COUNT(*) AS n FROM {{dataset}}.{{staging}} WHERE revision > 0

-- name: drop-replaced
-- Removes the rows of a table that its staging table has in a later revision.
DELETE FROM {{dataset}}.{{table}} AS held WHERE EXISTS (SELECT 1 FROM {{dataset}}.{{staging}} AS newer WHERE {{replaces}});

-- name: merge-staged
-- Gives a table the rows of its staging table, and leaves the user's own columns as they are in rows that stay.
DELETE FROM {{dataset}}.{{table}} WHERE {{key}} NOT IN (SELECT {{key}} FROM {{dataset}}.{{staging}});
UPDATE {{dataset}}.{{table}} AS held SET {{assignments}}
FROM {{dataset}}.{{staging}} AS staged
WHERE held.{{key}} = staged.{{key}};
INSERT INTO {{dataset}}.{{table}} ({{columns}})
SELECT {{columns}} FROM {{dataset}}.{{staging}} WHERE {{key}} NOT IN (SELECT {{key}} FROM {{dataset}}.{{table}});

-- name: replace-view
-- Changes a view in the emulator. In BigQuery this would drop the view's grants.
CREATE OR REPLACE VIEW {{dataset}}.{{view}} AS
{{query}}
