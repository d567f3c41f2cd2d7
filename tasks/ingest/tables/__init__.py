"""One reader for tables, however they were saved."""
