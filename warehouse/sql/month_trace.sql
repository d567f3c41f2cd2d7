CREATE OR REPLACE VIEW month_trace AS
SELECT f.run_id, f.scenario, f.month, p.date, p.unit, p.task, p.penalized_mwh,
       f.cost_brl * p.penalized_mwh
           / sum(p.penalized_mwh) OVER (PARTITION BY f.run_id, f.plant, f.scenario, f.month)
           AS cost_brl,
       f.plant
FROM finance AS f
JOIN penalties AS p
  ON p.run_id = f.run_id AND p.plant = f.plant AND p.scenario = f.scenario
 AND datediff('month', p.date, f.month) BETWEEN 0 AND 59
WHERE p.kind = 'scheduled' AND p.penalized_hours > 0
