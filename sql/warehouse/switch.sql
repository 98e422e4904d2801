-- Moves a publication from its staging tables to the tables that readers see, all or none.
-- The marker changes with them, so a retry can tell whether the switch has happened.
BEGIN TRANSACTION;
{{statements}}
DELETE FROM {{dataset}}._published_{{group}} WHERE TRUE;
INSERT INTO {{dataset}}._published_{{group}} (publication) VALUES ('{{publication}}');
COMMIT TRANSACTION;
