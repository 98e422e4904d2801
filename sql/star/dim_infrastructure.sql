-- One row is one distinct pair of infrastructure values.
-- materialized: table
SELECT infrastructure_id, building_type, construction_quality FROM infrastructure_points
UNION
SELECT infrastructure_id, building_type, construction_quality FROM infrastructure_mapped
