-- One row is a hash among $2 that the pipeline has seen before.
select fingerprint from sensor_fingerprints where pipeline = $1 and fingerprint = any ($2)
