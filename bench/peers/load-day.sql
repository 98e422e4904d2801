-- The peer's daily load: the rows of day.csv replace those with their ids.
CREATE TEMP TABLE day (LIKE earthquake);
\copy day FROM day.csv (FORMAT csv, HEADER)
ANALYZE day;
DELETE FROM earthquake USING day WHERE earthquake.id = day.id;
INSERT INTO earthquake SELECT * FROM day;
