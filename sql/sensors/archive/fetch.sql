-- One row is the next of an archive cursor.
fetch {{count}} from {{table}}
