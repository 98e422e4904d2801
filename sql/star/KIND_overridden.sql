-- One row is a row of the context files that loses its point to a later one. `differs` if the point's rows disagree.
-- materialized: table
WITH repeated AS (
  SELECT point FROM {{kind}}_rows GROUP BY point HAVING count(*) > 1
)

SELECT ordinal, point, latitude, longitude, min({{kind}}_id) OVER same <> max({{kind}}_id) OVER same AS differs
FROM {{kind}}_rows
SEMI JOIN repeated USING (point)
WINDOW same AS (PARTITION BY point)
QUALIFY ordinal < max(ordinal) OVER same
