-- Severities, reminders, and the pace at which chat services are written to.

alter table sensor_alerts add severity text; -- null if its rule set none, which counts as a warning
