-- One row is a stale offset, now forgotten, so that its partition is read from the start.
delete from sensor_offsets where pipeline = $1 and stale returning topic, partition
