SELECT * EXCLUDE (study_id, flow_run_id, sunk, move_charge, file_row_number),
       coalesce(study_id, study) AS study_id, flow_run_id, sunk, move_charge
FROM ({rows} UNION ALL BY NAME
      SELECT NULL::VARCHAR AS study_id, NULL::VARCHAR AS flow_run_id,
             NULL::DOUBLE AS sunk, NULL::DOUBLE AS move_charge WHERE false)
