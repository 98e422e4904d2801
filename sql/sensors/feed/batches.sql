-- One row is a batch committed after $1, in order. A page ends once it holds some 20,000 rows of the kinds $2.
with next as (
  select batch_id, commit_seq, pipeline,
    array(
      select kind
      from (values ('reading', readings), ('window', windows), ('status', status_changes),
        ('alert', alert_events), ('dead_letter', dead_letters)) as written (kind, rows)
      where rows > 0 and kind = any ($2)
    ) as kinds,
    sum(readings * ('reading' = any ($2))::int + windows * ('window' = any ($2))::int
      + status_changes + alert_events + dead_letters * ('dead_letter' = any ($2))::int)
      over (order by commit_seq rows between unbounded preceding and 1 preceding) as rows_before
  from sensor_batches
  where commit_seq > $1
  order by commit_seq
  limit 500
)
select batch_id as id, commit_seq::float8 as seq, pipeline, kinds
from next
where coalesce(rows_before, 0) < 20000
order by commit_seq
