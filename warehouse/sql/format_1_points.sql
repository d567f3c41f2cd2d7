SELECT * EXCLUDE (point),
       coalesce(point, row_number() OVER (
           PARTITION BY run_id, curve, unit_group ORDER BY file_row_number)) AS point
FROM ({rows} UNION ALL BY NAME SELECT NULL::BIGINT AS point WHERE false)
