-- Changes a view in the emulator. In BigQuery this would drop the view's grants.
CREATE OR REPLACE VIEW {{dataset}}.{{view}} AS
{{query}}
