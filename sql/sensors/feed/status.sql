-- One row is a change of status in one of the batches $1.
select batch_id, 'status' as kind, pipeline, sensor, time, status, message, readings
from sensor_status_changes
where batch_id = any ($1)
order by id
