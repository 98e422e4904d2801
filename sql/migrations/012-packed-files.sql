-- One row is a zip archive, a workbook or a Parquet file, whose parts are known for as long as its signature
-- (inode, size, times and reading settings) stays the same.
CREATE TABLE packed_file (
  path      text PRIMARY KEY,
  signature text NOT NULL,
  contents  json NOT NULL
);
