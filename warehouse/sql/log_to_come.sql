-- A log that had no entry when the catalogue was built. DuckDB cannot read a pattern that matches
-- nothing, so this one matches the other log's files too, and their rows are left out.
SELECT {columns}
FROM (SELECT {nulls} WHERE false
      UNION ALL BY NAME
      SELECT *, regexp_extract(filename, '(\d+)[/\\][^/\\]+$', 1)::BIGINT AS entry
      FROM read_parquet({pattern}, filename = true, hive_partitioning = false, union_by_name = true)
      WHERE ends_with(filename, '{name}.parquet'))
