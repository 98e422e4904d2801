# yaml-language-server: $schema=quakeline.schema.json
# Paths are relative to this file. docs/running/settings.md in the package lists every setting.

# The files and folders that a run reads. By default, .quakeline/inbox.
# input: [catalogues]

# local, emulator or gcp.
target: local

# Agencies to fetch from before each run, and sites whose earthquakes are told to the destinations under notify.
# fetch: { enabled: true, services: { usgs: { min_mag: 4 }, emsc: { bbox: [19, 34, 45, 43] } } }
# watch:
#   dam: { latitude: 37.5, longitude: 38.3, within_km: 150, min_mag: 4.5 }

# Columns of your files to publish with each earthquake.
# extra_columns:
#   zone: { from: My Zone, type: text }

# Each models/NAME.sql becomes the table NAME. A row from any checks/NAME.sql blocks publication.
models: models
checks: checks

# Remove this line to have `quakeline up` run Kafka and the sensor pipelines.
sensors: off
