-- Format 1 had no log: a plan or a replan came into force by being the newest.
SELECT study AS study_id, run_id, created_at AS adopted_at, 'vazante ' || kind AS adopted_by,
       NULL::VARCHAR AS reason, kind AS action,
       json_extract_string(study_json, 'start')::DATE AS horizon_start,
       json_extract_string(study_json, 'end')::DATE AS horizon_end,
       NULL::VARCHAR AS former_id, 0::BIGINT AS entry
FROM ({rows})
