-- How far one study's recent forecasts were from the river, for each band of lead days.
WITH recent AS (
    SELECT * FROM forecast_errors
    WHERE study_id = {study_id} AND first_use
    QUALIFY date > max(date) OVER () - {days}
)
SELECT min(lead_days) AS from_lead_days,
       max(lead_days) AS to_lead_days,
       count(*) AS count,
       100 * sum(raw_error_m3s) / sum(observed_m3s) AS raw_bias_percent,
       100 * sum(abs(raw_error_m3s)) / sum(observed_m3s) AS raw_error_percent,
       100 * sum(used_error_m3s) / sum(observed_m3s) AS used_bias_percent,
       100 * sum(abs(used_error_m3s)) / sum(observed_m3s) AS used_error_percent
FROM recent
GROUP BY CASE WHEN lead_days < 3 THEN 1 WHEN lead_days < 7 THEN 2 WHEN lead_days < 15 THEN 3 END
HAVING sum(observed_m3s) > 0
ORDER BY from_lead_days
