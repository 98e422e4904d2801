-- One row is a point that may repeat in the table of its kind.
CREATE TEMP TABLE suspect (kind text NOT NULL, point bigint NOT NULL) ON COMMIT DROP
