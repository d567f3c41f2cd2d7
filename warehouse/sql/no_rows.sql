-- A table that has no file yet.
SELECT {nulls} WHERE false
