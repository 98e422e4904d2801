-- One value of rebuild.sql: a column of the best version whose file had all the columns in a mask.
(array_agg({{column}} ORDER BY rank) FILTER (WHERE columns & {{mask}} = {{mask}}))[1]
