"""Parquet runs and the DuckDB catalogue over them."""
