-- One row is a row of {{table}} from the batches of one step. The bounds on batch_id let a block-range index serve.
declare {{table}} no scroll cursor for
with step as (select batch_id from sensor_batches where commit_seq > $1 and commit_seq <= $2)
select *
from (
{{rows}}
) as archived
where batch_id between (select min(batch_id) from step) and (select max(batch_id) from step)
  and batch_id in (table step)
