-- The magnitudes that a report gives beside its own, as a JSON object by scale. Null where it has none.
ALTER TABLE earthquake ADD other_magnitudes text;
ALTER TABLE earthquake_version ADD other_magnitudes text;

CREATE OR REPLACE VIEW live_report AS
SELECT * FROM earthquake WHERE superseded_by IS NULL AND status IS DISTINCT FROM 'deleted' AND NOT withdrawn;
