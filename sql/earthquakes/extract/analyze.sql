-- Tells the planner a table's size now, since the joins come before autovacuum would.
ANALYZE {{table}} ({{columns}})
