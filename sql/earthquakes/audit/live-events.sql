-- One row counts the events that the fact table must hold.
SELECT count(*)::int AS events FROM live_earthquake
