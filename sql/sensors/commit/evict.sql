-- One row is a buffered reading that can find no more partners.
delete from sensor_join_buffer where pipeline = $1 and shard = $2 and time <= from_ms($3)
