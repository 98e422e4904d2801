-- One row is an open window of the shard.
select sensor, metric, to_ms(window_start) as start, to_ms(window_end) as "end",
  count::float8, sum, min, max, false as final
from sensor_windows
where pipeline = $1 and shard = $2 and final_batch_id is null
