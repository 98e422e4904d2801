-- Only the spans that 0.1.0 stored may lack a second.
ALTER TABLE fetched_span ALTER gapped SET DEFAULT false;
