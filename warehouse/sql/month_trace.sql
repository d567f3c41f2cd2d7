CREATE OR REPLACE VIEW month_trace AS
WITH charged AS (
  -- Where a record has fewer hours than the model, the month's unit-days share those that it has.
  SELECT p.run_id, p.plant, p.scenario, p.date, p.unit, p.task, p.penalized_mwh,
         p.penalized_mwh * (l.horizon_scheduled_mwh
             / sum(p.penalized_mwh) OVER (PARTITION BY p.run_id, p.plant, p.scenario, l.month))
             AS charged_mwh
  FROM penalties AS p
  JOIN ledger AS l
    ON l.run_id = p.run_id AND l.plant = p.plant AND l.scenario = p.scenario
   AND l.month = date_trunc('month', p.date)::DATE
  WHERE p.kind = 'scheduled' AND p.penalized_hours > 0 AND l.horizon_scheduled_mwh > 0)
SELECT f.run_id, f.scenario, f.month, p.date, p.unit, p.task, p.penalized_mwh,
       f.cost_brl * p.charged_mwh
           / sum(p.charged_mwh) OVER (PARTITION BY f.run_id, f.plant, f.scenario, f.month)
           AS cost_brl,
       f.plant
FROM finance AS f
JOIN charged AS p
  ON p.run_id = f.run_id AND p.plant = f.plant AND p.scenario = f.scenario
 AND datediff('month', p.date, f.month) BETWEEN 0 AND 59
