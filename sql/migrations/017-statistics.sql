-- No query is planned by the elements of these arrays, and analysing them costs a second for each million events.
ALTER TABLE source_file_chunk ALTER ids SET STATISTICS 0, ALTER hashes SET STATISTICS 0, ALTER times SET STATISTICS 0;
ALTER TABLE staged_chunk ALTER ids SET STATISTICS 0, ALTER hashes SET STATISTICS 0, ALTER times SET STATISTICS 0;
