SELECT * EXCLUDE (why, why_pt), why, why_pt
FROM ({rows} UNION ALL BY NAME SELECT NULL::VARCHAR AS why, NULL::VARCHAR AS why_pt WHERE false)
