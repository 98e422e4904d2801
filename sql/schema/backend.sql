-- One row: the server process behind this connection.
SELECT pg_backend_pid() AS pid
