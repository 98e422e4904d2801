-- One row is one final window.
select final_batch_id as batch_id, pipeline, sensor, metric,
  to_ms(window_start) as window_start, to_ms(window_end) as window_end, count, avg, min, max
from sensor_windows
