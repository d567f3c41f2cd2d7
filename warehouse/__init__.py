"""The record: Parquet runs, the logs of facts and adoptions, and DuckDB views over them."""
