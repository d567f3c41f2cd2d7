-- The rows of a log that bear on the runs in an auditor's file, under any id that their study had.
SELECT * FROM ({rows}) AS logged
WHERE study_id IN (SELECT study_id FROM runs) OR run_id IN (SELECT run_id FROM runs)
   OR EXISTS (SELECT 1 FROM ({adoptions}) AS renamed
              WHERE renamed.study_id IN (SELECT study_id FROM runs)
                AND renamed.former_id = logged.study_id AND logged.{moment} <= renamed.adopted_at)
   OR study_id IN (SELECT renamed.study_id FROM ({adoptions}) AS renamed JOIN runs
                   ON runs.study_id = renamed.former_id AND runs.created_at <= renamed.adopted_at)
ORDER BY entry, {moment}
