-- Stages tables in BigQuery, and switches to them in one transaction.

-- name: published
-- One row is the publication that a group's tables hold.
SELECT publication FROM {{dataset}}._published_{{group}}

-- name: count-rows
-- One row counts a table's. BigQuery bills nothing for it, and the count in the emulator's metadata is an estimate.
SELECT COUNT(*) AS n FROM {{dataset}}.`{{table}}`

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
-- Fails a switch that keeps some rows as they are, unless the tables still hold the publication that it expects.
SELECT IF(COUNTIF(publication = '{{base}}') = 1, TRUE, ERROR('The tables changed during the run. Run it again.'))
FROM {{dataset}}._published_{{group}};

-- name: with-new-models
-- Creates tables before a transaction, which may hold no DDL, and drops them again if it fails.
{{create}}
BEGIN
{{transaction}}
EXCEPTION WHEN ERROR THEN
ROLLBACK TRANSACTION;
{{drop}}
RAISE;
END;

-- name: create-model
-- Makes the table of a user's model, with no rows.
CREATE TABLE {{dataset}}.`{{name}}` ({{columns}}) OPTIONS (description = {{description}}, labels = [('{{MODEL_LABEL}}', '{{name}}')]);

-- name: drop-model
-- Removes the table of a user's model.
DROP TABLE IF EXISTS {{dataset}}.`{{name}}`;

-- name: delete-rows
-- Removes the rows that a switch replaces.
DELETE FROM {{dataset}}.{{table}} WHERE {{replaced}};

-- name: days
-- One condition on the replaced rows. Its ends are constants, so BigQuery reads only the blocks of these days.
(time >= TIMESTAMP_SECONDS({{from}}) AND time < TIMESTAMP_SECONDS({{to}}))

-- name: unreferenced
-- The condition on the replaced rows of a dimension, once the facts have been switched.
{{key}} IN (SELECT {{key}} FROM {{dataset}}.{{staging}}) OR {{key}} NOT IN (SELECT {{key}} FROM {{dataset}}.{{facts}})

-- name: fill-copied
-- Gives the rows of an earlier release a column of the table that their key refers to.
UPDATE {{dataset}}.{{table}} AS held SET {{column}} = parent.{{column}}
FROM {{dataset}}.{{parent}} AS parent
WHERE held.{{key}} = parent.{{key}} AND held.{{column}} IS NULL

-- name: copy-staged
-- Adds every row of a staging table to its table.
INSERT INTO {{dataset}}.{{table}} ({{columns}}) SELECT {{values}} FROM {{dataset}}.{{staging}};

-- name: count-revisions
-- One row counts the staged rows that may replace others.
SELECT COUNT(*) AS n FROM {{dataset}}.{{staging}} WHERE revision > 0

-- name: drop-replaced
-- Removes the rows of a table that its staging table has in a later revision.
DELETE FROM {{dataset}}.{{table}} AS held WHERE EXISTS (SELECT 1 FROM {{dataset}}.{{staging}} AS newer WHERE {{replaces}});

-- name: merge-staged
-- Puts the rows of a staging table in place of the replaced ones, and leaves the user's own columns as they are in rows that stay.
DELETE FROM {{dataset}}.{{table}} WHERE ({{replaced}}) AND {{key}} NOT IN (SELECT {{key}} FROM {{dataset}}.{{staging}});
UPDATE {{dataset}}.{{table}} AS held SET {{assignments}}
FROM {{dataset}}.{{staging}} AS staged
WHERE held.{{key}} = staged.{{key}};
INSERT INTO {{dataset}}.{{table}} ({{columns}})
SELECT {{values}} FROM {{dataset}}.{{staging}} WHERE {{key}} NOT IN (SELECT {{key}} FROM {{dataset}}.{{table}});

-- name: replace-view
-- Changes a view in the emulator. In BigQuery this would drop the view's grants.
CREATE OR REPLACE VIEW {{dataset}}.{{view}} AS
{{query}}
