-- The rows of a log that bear on the runs in an auditor's file.
SELECT * FROM ({rows})
WHERE study_id IN (SELECT study_id FROM runs) OR run_id IN (SELECT run_id FROM runs)
ORDER BY entry
