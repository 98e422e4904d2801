-- For a lone statement, whose row locks must not outlast a worker that freezes before it commits.
SET LOCAL idle_in_transaction_session_timeout = '10s'
