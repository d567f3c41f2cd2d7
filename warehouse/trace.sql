CREATE OR REPLACE VIEW cost_trace AS
SELECT p.run_id, p.scenario, p.date, p.unit, p.task, p.penalized_hours, p.penalized_mwh, o.weight,
       p.penalized_mwh * l.cost_brl_per_mwh AS cost_brl,
       p.penalized_mwh * l.cost_brl_per_mwh * o.weight AS mean_cost_brl
FROM penalties AS p
JOIN ledger AS l
  ON l.run_id = p.run_id AND l.scenario = p.scenario AND l.month = date_trunc('month', p.date)::DATE
JOIN outcomes AS o ON o.run_id = p.run_id AND o.scenario = p.scenario
WHERE p.kind = 'scheduled' AND p.penalized_hours > 0;

COMMENT ON VIEW cost_trace IS
'Each penalized unit-day and what it costs. cost_brl sums to the scenario''s, mean_cost_brl to the run''s';

CREATE OR REPLACE VIEW month_trace AS
SELECT f.run_id, f.scenario, f.month, p.date, p.unit, p.task, p.penalized_mwh,
       f.cost_brl * p.penalized_mwh
           / sum(p.penalized_mwh) OVER (PARTITION BY f.run_id, f.scenario, f.month) AS cost_brl
FROM finance AS f
JOIN penalties AS p
  ON p.run_id = f.run_id AND p.scenario = f.scenario
 AND datediff('month', p.date, f.month) BETWEEN 0 AND 59
WHERE p.kind = 'scheduled' AND p.penalized_hours > 0;

COMMENT ON VIEW month_trace IS
'Each month''s cost_brl in finance, shared among the unit-days in its 60-month window';
