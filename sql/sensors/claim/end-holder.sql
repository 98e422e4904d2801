-- One row is a transaction of an earlier attempt at this shard, now ended. A frozen one would keep its locks for ever.
select pg_terminate_backend(pid)
from pg_stat_activity
where datname = current_database() and usename = current_user and application_name = sensor_transaction_name($1)
