-- The entries of a log. An entry's number is the name of its folder.
SELECT * EXCLUDE (filename), regexp_extract(filename, '(\d+)[/\\][^/\\]+$', 1)::BIGINT AS entry
FROM read_parquet([{paths}], filename = true, hive_partitioning = false)
