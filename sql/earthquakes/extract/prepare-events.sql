-- Makes the work tables of a merge. One row says whether the catalogue is empty.
CREATE TEMP TABLE incoming (LIKE earthquake_version) ON COMMIT DROP;
CREATE TEMP TABLE contested (earthquake_id bigint NOT NULL) ON COMMIT DROP;

SELECT NOT EXISTS (SELECT FROM earthquake) AS empty
