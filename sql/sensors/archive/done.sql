-- One row is the step that is now published.
update sensor_archives set published_at = now() where target = $1 and after_seq = $2
