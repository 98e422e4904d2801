-- Fills an empty catalogue. Sorting an index afterwards is several times as fast as inserting into it.
TRUNCATE earthquake;
DROP INDEX earthquake_by_time, earthquake_by_point;
ALTER TABLE earthquake DROP CONSTRAINT earthquake_pkey;
DROP TRIGGER inserted ON earthquake;  -- disabled, it would still have every row copied for it

-- The planner cannot know that nearly all points differ. One sort then takes a third of the time and memory of its plan.
SET LOCAL enable_hashagg = off;
SET LOCAL max_parallel_workers_per_gather = 0;
CREATE TEMP TABLE crowded ON COMMIT DROP AS SELECT point FROM ({{staged}}) AS staged GROUP BY point HAVING count(*) > 1;
SET LOCAL enable_hashagg = on;
ANALYZE crowded;

INSERT INTO earthquake (shared, {{columns}})
SELECT crowded.point IS NOT NULL, {{columns}} FROM ({{staged}}) AS staged LEFT JOIN crowded USING (point);

CREATE TRIGGER inserted AFTER INSERT ON earthquake REFERENCING NEW TABLE AS changed EXECUTE FUNCTION follow_earthquakes(1);
SET LOCAL enable_sort = off;  -- the planner cannot know that days are few
INSERT INTO event_day
SELECT
  floor(date_part('epoch', time) / 86400), count(*),
  bit_xor(content_hash), coalesce(bit_xor(content_hash) FILTER (WHERE shared), 0)
FROM live_report
GROUP BY 1;
SET LOCAL enable_sort = on
