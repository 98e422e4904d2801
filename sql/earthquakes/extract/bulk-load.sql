-- Fills an empty catalogue. Sorting an index afterwards is several times as fast as inserting into it.

-- name: begin
-- Readies the table for one COPY.
TRUNCATE earthquake;
DROP INDEX earthquake_by_time;
ALTER TABLE earthquake DROP CONSTRAINT earthquake_pkey;
DROP TRIGGER inserted ON earthquake  -- disabled, it would still have every row copied for it

-- name: end
-- Restores the trigger and the indexes. Events with several rows go to `incoming`, to be merged as on any later run.
CREATE TRIGGER inserted AFTER INSERT ON earthquake REFERENCING NEW TABLE AS changed EXECUTE FUNCTION follow_earthquakes(1);
SET LOCAL enable_sort = off;  -- the planner cannot know that days are few
INSERT INTO event_day SELECT floor(date_part('epoch', time) / 86400), count(*), bit_xor(content_hash) FROM live_report GROUP BY 1;
SET LOCAL enable_sort = on;

DO $$
BEGIN
  ALTER TABLE earthquake ADD CONSTRAINT earthquake_pkey PRIMARY KEY (earthquake_id);
EXCEPTION WHEN unique_violation THEN
  WITH moved AS (
    DELETE FROM earthquake
    WHERE earthquake_id IN (SELECT earthquake_id FROM earthquake GROUP BY earthquake_id HAVING count(*) > 1)
    RETURNING *
  )
  INSERT INTO incoming ({{columns}}) SELECT {{columns}} FROM moved;

  ALTER TABLE earthquake ADD CONSTRAINT earthquake_pkey PRIMARY KEY (earthquake_id);
END $$;

CREATE INDEX earthquake_by_time ON earthquake (time, earthquake_id)
