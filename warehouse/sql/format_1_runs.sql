SELECT * EXCLUDE (study_id, flow_run_id, file_row_number),
       coalesce(study_id, study) AS study_id, flow_run_id
FROM ({rows} UNION ALL BY NAME
      SELECT NULL::VARCHAR AS study_id, NULL::VARCHAR AS flow_run_id WHERE false)
