-- A whole list, read in chunks within one transaction.

-- name: open
-- The slots are a list's statement, and those of its columns that go into the file.
declare download no scroll cursor for select {{columns}} from (
{{list}}
) as list

-- name: next
-- One row is one of the list's. So few take only milliseconds from the pipelines that share the event loop.
fetch 1000 from download
