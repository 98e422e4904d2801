-- One row is a reading of one of the batches $1.
select batch_id, 'reading' as kind, pipeline, sensor, metric, value, time
from sensor_readings
where batch_id between (select min(id) from unnest($1::bigint[]) as id) and (select max(id) from unnest($1) as id)
  and batch_id = any ($1)
order by topic, partition, kafka_offset
