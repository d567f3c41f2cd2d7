-- The Parquet files that an auditor's file was made from. An entry of a log belongs to no run.
CREATE TABLE hashes AS
SELECT unnest($run_id::VARCHAR[]) AS run_id,
       unnest($file::VARCHAR[]) AS file,
       unnest($sha256::VARCHAR[]) AS sha256
