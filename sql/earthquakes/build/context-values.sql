-- One row is one distinct pair of values in a context table.
SELECT DISTINCT {{columns}} FROM {{kind}} ORDER BY {{columns}}
