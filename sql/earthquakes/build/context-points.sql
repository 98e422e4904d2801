-- One row is one point of a context table.
SELECT latitude, longitude, {{kind}}_id FROM {{kind}}
