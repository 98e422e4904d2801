-- Opens a transaction that sees no tables but those of our schema.
BEGIN;
SET LOCAL search_path = "{{schema}}";
