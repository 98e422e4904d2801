-- One row is one of the given events, as Postgres has it.
SELECT earthquake_id::text, event_id, mag, depth FROM live_earthquake WHERE earthquake_id = ANY ($1)
