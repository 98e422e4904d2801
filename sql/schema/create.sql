-- Makes the schema that holds our tables.
CREATE SCHEMA "{{schema}}"
