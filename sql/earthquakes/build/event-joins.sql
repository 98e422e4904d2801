-- One row is the context keys of one row of events.sql, in the same order. A context table has one row a point.
-- Joined in one query, each of the four joins and the sort would copy every event's whole row.
SELECT shared, demographic_id, infrastructure_id, geological_id, historical_id
FROM (SELECT time, earthquake_id, point, shared FROM live_earthquake WHERE {{ranges}}) AS e
LEFT JOIN demographic USING (point)
LEFT JOIN infrastructure USING (point)
LEFT JOIN geological USING (point)
LEFT JOIN historical USING (point)
ORDER BY time, earthquake_id
