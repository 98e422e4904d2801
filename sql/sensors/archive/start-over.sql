-- Forgets what the target $1 was sent, and notes what it has: the seal $2, rows in the tables $3, the reach $4, the revision $5.
with forgotten as (delete from sensor_archives where target = $1 returning through_seq),
noted as (
  insert into sensor_archive_targets as held (target, seal, round, sent_through, filled, reach, revision)
  select $1, $2, left(gen_random_uuid()::text, 8), coalesce(max(through_seq), 0), $3, $4, $5
  from forgotten
  on conflict (target) do update
  set (seal, round, filled, reach, revision) = (excluded.seal, excluded.round, excluded.filled, excluded.reach, excluded.revision),
    sent_through = greatest(held.sent_through, excluded.sent_through)
)
-- A restored database would use its batch ids again, and they are the revisions. The gap clears batches that begin meanwhile.
select setval(pg_get_serial_sequence('sensor_batches', 'batch_id'), $5::bigint + 10000)
where $5::bigint >= greatest(sensor_last_batch(), 1)
