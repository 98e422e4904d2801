-- Adds a chunk of rows. FREEZE, for a table emptied in this transaction, saves writing every page again on first read.
COPY {{table}} FROM STDIN (FORMAT binary, FREEZE {{freeze}})
