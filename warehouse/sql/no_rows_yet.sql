-- A table that had no file when the catalogue was built. DuckDB cannot read a pattern that matches
-- nothing, so once a file lands this view says that it is out of date, and does not pass for empty.
SELECT {nulls} FROM glob({pattern})
WHERE error('This catalogue is older than ' || file || '. Close it, run `vazante runs`, and open it again.')
