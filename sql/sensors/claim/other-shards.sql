-- One row, if the pipeline's state is split another way than the settings now ask.
select shards from sensor_shards where pipeline = $1 and shards <> $2 limit 1
