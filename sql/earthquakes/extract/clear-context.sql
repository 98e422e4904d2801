-- Removes every row of one context table, and the files that they came from.
TRUNCATE {{kind}};
DELETE FROM source_file WHERE kind = '{{kind}}'
