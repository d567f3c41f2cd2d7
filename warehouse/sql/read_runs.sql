-- One table of several runs. A run's id is the name of its folder.
SELECT regexp_extract(filename, '([^/\\]+)[/\\][^/\\]+$', 1) AS run_id, * EXCLUDE (filename)
FROM read_parquet(
    [{paths}],
    filename = true, hive_partitioning = false,
    union_by_name = {formats_differ}, file_row_number = {numbered}
)
