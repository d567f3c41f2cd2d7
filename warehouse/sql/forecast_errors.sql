CREATE OR REPLACE VIEW forecast_errors AS
WITH former_ids AS (
    -- A study that gains an id keeps what was done under its name, even before that is logged.
    SELECT former_id, study_id, adopted_at AS until FROM adoptions WHERE former_id IS NOT NULL
    UNION
    SELECT study, study_id, TIMESTAMP '9999-12-31' FROM runs
    WHERE kind = 'replan' AND study_id NOT IN (SELECT study_id FROM adoptions)
),
flow_reports AS (
    SELECT coalesce(f.study_id, r.study_id) AS study_id, r.plant, r.fact_id, r.entry, r.action,
           r.date, r.inflow_m3s, r.interpolated
    FROM (SELECT * FROM facts WHERE kind = 'flow') AS r
    ASOF LEFT JOIN former_ids AS f ON f.former_id = r.study_id AND r.recorded_at <= f.until
),
observed AS (
    SELECT * FROM flow_reports
    QUALIFY entry = max(entry) OVER (PARTITION BY study_id, plant, fact_id)
        AND action <> 'withdrawal' AND interpolated IS NOT true
),
uses AS (
    SELECT r.run_id, coalesce(f.study_id, r.study_id) AS study_id, r.kind, r.as_of, r.created_at
    FROM runs AS r
    ASOF LEFT JOIN former_ids AS f ON f.former_id = r.study_id AND r.created_at <= f.until
),
means AS (
    SELECT run_id, plant, first_day, date,
           sum(weight * raw_m3s) AS raw_m3s, sum(weight * used_m3s) AS used_m3s
    FROM forecasts WHERE used_m3s IS NOT NULL
    GROUP BY run_id, plant, first_day, date
)
SELECT m.run_id, u.study_id, u.as_of, m.first_day, m.date,
       datediff('day', m.first_day, m.date) AS lead_days,
       m.raw_m3s, m.used_m3s, o.inflow_m3s AS observed_m3s,
       m.raw_m3s - o.inflow_m3s AS raw_error_m3s,
       m.used_m3s - o.inflow_m3s AS used_error_m3s,
       u.kind = 'replan' AND 1 = row_number() OVER (
           PARTITION BY u.study_id, m.plant, m.first_day, m.date, round(m.raw_m3s, 4), u.kind
           ORDER BY u.created_at, m.run_id) AS first_use,
       m.plant
FROM means AS m
JOIN uses AS u ON u.run_id = m.run_id
JOIN observed AS o ON o.study_id = u.study_id AND o.plant = m.plant AND o.date = m.date
