-- Readies an empty catalogue for a bulk load. Sorting an index afterwards is several times as fast as inserting into it.
TRUNCATE earthquake;
DROP INDEX earthquake_by_time;
ALTER TABLE earthquake DROP CONSTRAINT earthquake_pkey
