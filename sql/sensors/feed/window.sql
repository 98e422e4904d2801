-- One row is a window that one of the batches $1 was the last to change.
select batch_id, 'window' as kind, pipeline, sensor, metric, window_start as start, window_end as "end",
  count::float8, avg, min, max, final_batch_id is not null as final
from sensor_windows
where final_batch_id = any ($1) or (final_batch_id is null and batch_id = any ($1))
order by window_start, sensor
