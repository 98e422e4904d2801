-- One row is one distinct pair of demographic values.
-- materialized: table
SELECT demographic_id, population_density, urbanization_level FROM demographic_points
UNION
SELECT demographic_id, population_density, urbanization_level FROM demographic_mapped
