COMMENT ON VIEW cost_trace IS
'Each penalized unit-day and what it costs. cost_brl sums to the scenario''s, mean_cost_brl to the run''s';
COMMENT ON COLUMN cost_trace.plant IS 'The plant''s name';

COMMENT ON VIEW month_trace IS
'Each month''s cost_brl in finance, shared among the unit-days in its 60-month window';
COMMENT ON COLUMN month_trace.plant IS 'The plant''s name';
