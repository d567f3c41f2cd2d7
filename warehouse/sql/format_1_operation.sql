SELECT * EXCLUDE (to_storage_m3s), coalesce(to_storage_m3s, 0) AS to_storage_m3s
FROM ({rows} UNION ALL BY NAME SELECT NULL::DOUBLE AS to_storage_m3s WHERE false)
