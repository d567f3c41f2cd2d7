-- Each format_1_*.sql gives rows of format 1 the columns that they lack, and leaves newer rows as
-- they are. The UNION adds no row: it makes those columns exist before any file has them.
SELECT * EXCLUDE (plant, file_row_number),
       CASE WHEN plant IS NOT NULL THEN plant {when_run_then_plant} END AS plant
FROM ({rows} UNION ALL BY NAME SELECT NULL::VARCHAR AS plant WHERE false)
