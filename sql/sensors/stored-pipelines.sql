-- One row is a pipeline that has state in this database.
select pipeline, min(shards) as shards, min(retired) as retired, to_ms(max(seen_at)) as "seenAt",
  (array_agg(definition))[1] as definition
from sensor_shards
group by pipeline
order by pipeline
