CREATE OR REPLACE VIEW cost_trace AS
SELECT p.run_id, p.scenario, p.date, p.unit, p.task, p.penalized_hours, p.penalized_mwh, o.weight,
       p.penalized_mwh * l.cost_brl_per_mwh AS cost_brl,
       p.penalized_mwh * l.cost_brl_per_mwh * o.weight AS mean_cost_brl,
       p.plant
FROM penalties AS p
JOIN ledger AS l
  ON l.run_id = p.run_id AND l.plant = p.plant AND l.scenario = p.scenario
 AND l.month = date_trunc('month', p.date)::DATE
JOIN outcomes AS o ON o.run_id = p.run_id AND o.plant = p.plant AND o.scenario = p.scenario
WHERE p.kind = 'scheduled' AND p.penalized_hours > 0
