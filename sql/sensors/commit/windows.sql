-- One row is a window that the batch changed or made final.
with batch as (select $1::text as pipeline, $2::int as shard, $3::bigint as batch_id)
insert into sensor_windows (
  pipeline, shard, batch_id, sensor, metric, window_start, window_end, count, sum, avg, min, max, final_batch_id
)
select batch.*, sensor, metric, from_ms(start), from_ms("end"), count, sum, avg, min, max,
  case when final then batch_id end
from batch, json_to_recordset($4) as given (
  sensor text, metric text, start float8, "end" float8, final boolean,
  count bigint, sum float8, avg float8, min float8, max float8
)
on conflict (pipeline, sensor, metric, window_start, window_end, shard) do update
set (batch_id, count, sum, avg, min, max, final_batch_id) = (
  excluded.batch_id, excluded.count, excluded.sum, excluded.avg, excluded.min, excluded.max, excluded.final_batch_id
)
