-- One row counts the points of a context table.
SELECT count(*)::int AS points FROM {{kind}}
