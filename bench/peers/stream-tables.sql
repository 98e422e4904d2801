-- The stream peer's tables. Spark's JDBC sink only inserts, so a rule makes each insert an upsert.
CREATE TABLE readings (topic text, sensor text, value float8, time timestamptz);
CREATE TABLE windows (
  topic text, sensor text, window_start timestamptz, count bigint, avg float8, min float8, max float8,
  PRIMARY KEY (topic, sensor, window_start)
);
CREATE VIEW window_updates AS SELECT * FROM windows;
CREATE RULE upsert AS ON INSERT TO window_updates DO INSTEAD
  INSERT INTO windows VALUES (new.*)
  ON CONFLICT (topic, sensor, window_start)
  DO UPDATE SET count = excluded.count, avg = excluded.avg, min = excluded.min, max = excluded.max;
