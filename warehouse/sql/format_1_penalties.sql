SELECT * EXCLUDE (spell),
       coalesce(spell, row_number() OVER (
           PARTITION BY run_id, scenario, date, unit, task, kind ORDER BY file_row_number)) AS spell
FROM ({rows} UNION ALL BY NAME SELECT NULL::BIGINT AS spell WHERE false)
