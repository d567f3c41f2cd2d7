-- The rule of `Adoption.replaces` in record.py, for auditors who have only SQL.
CREATE OR REPLACE VIEW plans_in_force AS
WITH renamed AS (
    SELECT a.* REPLACE (coalesce(gained.study_id, a.study_id) AS study_id)
    FROM adoptions AS a
    ASOF LEFT JOIN (SELECT * FROM adoptions WHERE former_id IS NOT NULL) AS gained
        ON gained.former_id = a.study_id AND a.entry < gained.entry
)
SELECT a.study_id, a.run_id, a.horizon_start, a.horizon_end, a.adopted_at,
       (SELECT min(b.adopted_at) FROM renamed AS b
        WHERE b.study_id = a.study_id AND (b.entry, b.adopted_at) > (a.entry, a.adopted_at)
          AND (b.entry = 0
               OR b.horizon_start <= a.horizon_end AND a.horizon_start <= b.horizon_end)
       ) AS replaced_at
FROM renamed AS a
WHERE a.action <> 'withdrawal';
COMMENT ON VIEW plans_in_force IS 'For how long each adopted run was in force';
COMMENT ON COLUMN plans_in_force.study_id IS 'The study, by the id that it has now';
COMMENT ON COLUMN plans_in_force.run_id IS 'The run';
COMMENT ON COLUMN plans_in_force.horizon_start IS 'The first day of its horizon';
COMMENT ON COLUMN plans_in_force.horizon_end IS 'The last day of its horizon';
COMMENT ON COLUMN plans_in_force.adopted_at IS 'When it came into force, UTC';
COMMENT ON COLUMN plans_in_force.replaced_at IS 'When it went out of force, UTC; null while in force';
