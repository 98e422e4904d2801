-- The peer's COPY, for psql in one transaction. It reads the files of the working folder.
DROP TABLE IF EXISTS earthquake, demographic, infrastructure, geological, historical;
CREATE TABLE earthquake (
  time timestamptz, latitude float8, longitude float8, depth float8, mag float8, mag_type text, nst int, gap float8,
  dmin float8, rms float8, net text, id text, updated timestamptz, place text, type text, horizontal_error float8,
  depth_error float8, mag_error float8, mag_nst int, status text, location_source text, mag_source text
);
CREATE TABLE demographic (latitude float8, longitude float8, population_density float8, urbanization_level text);
CREATE TABLE infrastructure (latitude float8, longitude float8, building_type text, construction_quality text);
CREATE TABLE geological (latitude float8, longitude float8, fault_line_nearby text, tectonic_plate text);
CREATE TABLE historical (latitude float8, longitude float8, previous_earthquakes int, max_magnitude float8);

\copy earthquake FROM events.csv (FORMAT csv, HEADER, FREEZE)
\copy demographic FROM demographic.csv (FORMAT csv, HEADER, FREEZE)
\copy infrastructure FROM infrastructure.csv (FORMAT csv, HEADER, FREEZE)
\copy geological FROM geological.csv (FORMAT csv, HEADER, FREEZE)
\copy historical FROM historical.csv (FORMAT csv, HEADER, FREEZE)
