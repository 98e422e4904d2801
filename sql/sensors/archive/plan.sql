-- One row: the step that the target $1 has yet to get, of about $2 rows. It is stored first, so a retry repeats it exactly.
with last as (
  select coalesce(max(through_seq), 0) as seq, bool_or(published_at is null) as pending
  from sensor_archives where target = $1
),
-- What was sent before gets steps of its own, since only those need be compared with the target.
target as (
  select round, case when exists (
    select from sensor_batches where commit_seq > (select seq from last) and commit_seq <= sent_through
  ) then sent_through end as bound
  from sensor_archive_targets where target = $1
),
next as (
  select commit_seq,
    sum(readings + dead_letters + alert_events) over (order by commit_seq rows between unbounded preceding and 1 preceding) as rows_before
  from sensor_batches
  where commit_seq > (select seq from last) and (commit_seq <= (select bound from target)) is not false
  order by commit_seq
  limit $2
),
planned as (
  insert into sensor_archives (target, after_seq, through_seq)
  select $1, (select seq from last), max(commit_seq)
  from next
  where coalesce(rows_before, 0) < $2 and (select pending from last) is not true
  having count(*) > 0
  returning after_seq, through_seq
)
select after_seq::float8 as after, through_seq::float8 as through, round from planned, target
union all
select after_seq, through_seq, round from sensor_archives, target where sensor_archives.target = $1 and published_at is null
