-- 0.1.0 left out the last second of each request. The next fetch asks for what such a span may lack, and clears this.
ALTER TABLE fetched_span ADD gapped boolean NOT NULL DEFAULT true;
