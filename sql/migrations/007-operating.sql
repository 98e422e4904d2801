-- Pipelines that are changed, repaired and retired.

-- Why an episode closed, when no reading closed it.
alter table sensor_alerts add close_reason text;
