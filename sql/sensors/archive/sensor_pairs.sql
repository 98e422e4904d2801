-- One row is one stored pair.
select batch_id, pipeline, sensor, to_ms(time) as time, to_ms(right_time) as right_time, status, readings::text
from sensor_pairs
