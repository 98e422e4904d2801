-- One row is one row of a published table, in DuckDB. The first SELECT gives it every column, whatever its parts have.
CREATE VIEW {{table}} AS
SELECT {{nulls}} WHERE false
{{parts}}
