-- One row if the attempt still holds the fence. The row stays locked until the commit, so no retry slips in between.
-- The transaction takes the name $4, by which a retry can find and end it.
update sensor_shards
set watermark = from_ms($5), episodes = $6,
  messages = messages + $7, readings = readings + $8,
  late = late + $9, rejected = rejected + $10, duplicates = duplicates + $11, lost = lost + $12,
  started = true, problem = null, seen_at = now()
where pipeline = $1 and shard = $2 and fence = $3
  and set_config('application_name', sensor_transaction_name($4), true) is not null
