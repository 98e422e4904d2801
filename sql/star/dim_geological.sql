-- One row is one distinct pair of geological values.
-- materialized: table
SELECT geological_id, fault_line_nearby, tectonic_plate FROM geological_points
UNION
SELECT geological_id, fault_line_nearby, tectonic_plate FROM geological_mapped
