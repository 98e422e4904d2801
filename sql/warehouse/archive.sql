-- Compares the sensor archive with Postgres, in SQL that DuckDB and BigQuery share.

-- name: reach
-- One row is a Kafka partition, with the greatest offset and event time that the archive has of it.
SELECT pipeline, topic, kafka_partition, MAX(kafka_offset) AS last_offset, MAX(time) AS last_time
FROM (
  SELECT pipeline, topic, kafka_partition, kafka_offset, time FROM sensor_readings
  UNION ALL
  SELECT pipeline, topic, kafka_partition, kafka_offset, NULL FROM sensor_dead_letters
) AS messages
GROUP BY pipeline, topic, kafka_partition

-- name: last-revision
-- One row: the archive's greatest revision, which is the latest batch that it is known to hold.
SELECT COALESCE(MAX(revision), 0) AS revision
FROM (
  SELECT revision FROM sensor_windows UNION ALL SELECT revision FROM sensor_alerts UNION ALL SELECT batch FROM sensor_actions
) AS revised

-- name: lacking
-- One row is a staged row that the table lacks. Of three rows that are alike, a table that has one lacks two.
SELECT {{columns}}
FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY {{keys}}) AS nth FROM {{staging}} AS newer) AS newer
WHERE nth > (SELECT COUNT(*) FROM {{table}} AS held WHERE {{same}})

-- name: lacking-revisions
-- One row is a staged row that the table lacks, or has in an earlier state, with a revision that replaces that one.
-- Progress counts before the revision, since a restored Postgres uses its revisions again.
-- `fits` stays out of the join, where its OR would make DuckDB compare every two rows.
SELECT {{columns}}, GREATEST(newer.revision, COALESCE(MAX(IF({{fits}}, held.revision, NULL)) + 1, 0)) AS revision
FROM {{staging}} AS newer
LEFT JOIN {{table}} AS held ON {{same}}
GROUP BY {{columns}}, newer.revision
HAVING COUNT(CASE
  WHEN held.pipeline IS NULL OR NOT ({{fits}}) THEN NULL
  WHEN {{heldProgress}} > {{newerProgress}} THEN 1
  WHEN {{heldProgress}} = {{newerProgress}} AND COALESCE(held.revision, 0) >= newer.revision THEN 1
END) = 0
