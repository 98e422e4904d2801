-- One row is one UTC day that has live events, with hashes that change when any of them does.
SET LOCAL enable_sort = off;  -- the planner cannot know that days are few
SET LOCAL work_mem = '128MB';

SELECT
  (date_part('epoch', date_bin('1 day', time, 'epoch')) / 86400)::int AS day,
  count(*)::int AS rows,
  bit_xor(content_hash)::text AS hash,
  coalesce(bit_xor(content_hash) FILTER (WHERE shared), 0)::text AS shared_hash
FROM live_earthquake
GROUP BY date_bin('1 day', time, 'epoch')
