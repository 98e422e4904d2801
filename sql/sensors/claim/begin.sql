-- One row. The claim takes the shard's name so that it too can be ended, and does not wait long on a lock.
select set_config('application_name', sensor_transaction_name($1), true), set_config('lock_timeout', '5s', true)
