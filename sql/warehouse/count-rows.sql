-- One row counts a table's. BigQuery bills nothing for it, and the count in the emulator's metadata is an estimate.
SELECT COUNT(*) AS n FROM {{dataset}}.{{table}}
