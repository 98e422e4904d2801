-- One row is one of the keys $1, with the text that Redis should hold under it.
select key, value from sensor_keys where key = any ($1)
