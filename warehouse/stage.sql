SELECT regexp_extract(filename, '([^/\\]+)[/\\][^/\\]+$', 1) AS run_id, * EXCLUDE (filename)
FROM read_parquet([{paths}], filename = true, hive_partitioning = false)
