-- Removes every event, version, context row and known file. Run history, rejects and the sensor side stay.
TRUNCATE
  earthquake, earthquake_version, earthquake_alias, reidentification, source_file, source_file_chunk,
  demographic, infrastructure, geological, historical
