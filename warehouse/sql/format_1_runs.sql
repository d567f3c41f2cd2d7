SELECT * EXCLUDE (study_id, flow_run_id, sunk, move_charge, penalty_rule, preference_cost,
                  work_cost_brl, lost_mwh, lost_revenue_brl, file_row_number),
       coalesce(study_id, study) AS study_id, flow_run_id, sunk, move_charge,
       coalesce(penalty_rule, json_extract_string(study_json, '$.regulation.penalty_rule'))
           AS penalty_rule,
       preference_cost, work_cost_brl, lost_mwh, lost_revenue_brl
FROM ({rows} UNION ALL BY NAME
      SELECT NULL::VARCHAR AS study_id, NULL::VARCHAR AS flow_run_id, NULL::DOUBLE AS sunk,
             NULL::DOUBLE AS move_charge, NULL::VARCHAR AS penalty_rule,
             NULL::DOUBLE AS preference_cost, NULL::DOUBLE AS work_cost_brl,
             NULL::DOUBLE AS lost_mwh, NULL::DOUBLE AS lost_revenue_brl WHERE false)
