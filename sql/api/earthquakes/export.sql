-- One row is one event of an export.
WITH matching AS (
{{matching}}
)
SELECT * FROM matching ORDER BY time, earthquake_id
