COMMENT ON VIEW forecast_errors IS
'Each run''s forecast against the flow observed later, for each day from its as-of date on';
COMMENT ON COLUMN forecast_errors.run_id IS 'The run';
COMMENT ON COLUMN forecast_errors.study_id IS 'Its study, by the id that it has now';
COMMENT ON COLUMN forecast_errors.as_of IS 'The run''s as-of date';
COMMENT ON COLUMN forecast_errors.first_day IS 'The forecast''s own first day';
COMMENT ON COLUMN forecast_errors.date IS 'The day that is forecast';
COMMENT ON COLUMN forecast_errors.lead_days IS 'Days from first_day to date; 0 on the first day';
COMMENT ON COLUMN forecast_errors.raw_m3s IS 'Weighted mean of the members, as they came';
COMMENT ON COLUMN forecast_errors.used_m3s IS 'The same, after any anchoring';
COMMENT ON COLUMN forecast_errors.observed_m3s IS 'The flow that was measured, as last corrected';
COMMENT ON COLUMN forecast_errors.raw_error_m3s IS 'raw_m3s − observed_m3s';
COMMENT ON COLUMN forecast_errors.used_error_m3s IS 'used_m3s − observed_m3s';
COMMENT ON COLUMN forecast_errors.first_use IS
'Whether this is the first replan that used this forecast. Filter on it to count a forecast once';
COMMENT ON COLUMN forecast_errors.plant IS 'The plant''s name';
