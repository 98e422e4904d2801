-- The values of the user's extra columns, as a JSON object. Null where the file had none of them.
ALTER TABLE earthquake ADD extra text;
ALTER TABLE earthquake_version ADD extra text;

CREATE OR REPLACE VIEW live_report AS
SELECT * FROM earthquake WHERE superseded_by IS NULL AND status IS DISTINCT FROM 'deleted' AND NOT withdrawn;

-- Joins JSON objects. Of those that have a key, the last gives its value.
CREATE AGGREGATE jsonb_merge (jsonb) (SFUNC = jsonb_concat, STYPE = jsonb);

-- The user's models and checks, as the run has read them. Only the latest run with any keeps them.
ALTER TABLE etl_run ADD user_sql json;
