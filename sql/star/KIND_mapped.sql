-- One row is an event that takes this context from the atlas or a layer, as no context file has its point.
-- Built only for a kind that comes from those.
-- materialized: view
SELECT * FROM events ANTI JOIN {{kind}}_points USING (point) WHERE {{kind}}_id IS NOT NULL
