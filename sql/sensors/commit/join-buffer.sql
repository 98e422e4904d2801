-- One row is a reading that joins the buffer.
copy sensor_join_buffer (pipeline, shard, time, sensor, metric, value) from stdin (format binary)
