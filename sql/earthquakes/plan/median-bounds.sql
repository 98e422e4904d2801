-- One row: for each imputed column, two values that almost surely have its median between them.
-- Keys are hashes, so the lowest keys are a random sample that the index finds without a scan.
SELECT {{bounds}}
FROM (SELECT * FROM live_earthquake ORDER BY earthquake_id LIMIT 20000) AS sample
