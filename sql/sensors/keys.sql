-- The keys that Redis is filled from.

-- name: next
-- One row is a batch committed after $1 that wrote keys, with those that no later batch has written again.
with next as (
  select batch_id, commit_seq, sum(keys) over (order by commit_seq) - keys as keys_before
  from sensor_batches
  where commit_seq > $1 and keys > 0
  order by commit_seq
  limit 1000
)
select commit_seq::float8 as seq,
  array(select json_build_array(key, value) from sensor_keys where batch_id = next.batch_id) as entries
from next
where keys_before < 20000
order by commit_seq

-- name: values
-- One row is one of the keys $1, with the text that Redis should hold under it.
select key, value from sensor_keys where key = any ($1)

-- name: waiting
-- One row: how many keys were last written after the commit $1.
select count(*)::float8 as waiting
from sensor_keys
join sensor_batches using (batch_id)
where commit_seq > $1 and keys > 0
