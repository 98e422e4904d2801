-- One row is one change of a joined sensor's status.
select batch_id, pipeline, sensor, to_ms(time) as time, status, message, readings::text
from sensor_status_changes
