-- The rows of a log that bear on the runs in an auditor's file, even under a study's former id.
SELECT * FROM ({rows}) AS logged
WHERE study_id IN (SELECT study_id FROM runs) OR run_id IN (SELECT run_id FROM runs)
   OR EXISTS (SELECT 1 FROM ({adoptions}) AS renamed
              WHERE renamed.study_id IN (SELECT study_id FROM runs)
                AND renamed.former_id = logged.study_id AND logged.{moment} <= renamed.adopted_at)
ORDER BY entry, {moment}
