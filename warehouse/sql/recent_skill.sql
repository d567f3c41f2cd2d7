-- How far one study's recent forecasts were from the river, for each plant and band of lead days.
WITH recent AS (
    SELECT * FROM forecast_errors
    WHERE study_id = {study_id} AND first_use
    QUALIFY date > max(date) OVER (PARTITION BY plant) - {days}
)
SELECT min(lead_days) AS from_lead_days,
       max(lead_days) AS to_lead_days,
       count(*) AS count,
       100 * sum(raw_error_m3s) / sum(observed_m3s) AS raw_bias_percent,
       100 * sum(abs(raw_error_m3s)) / sum(observed_m3s) AS raw_error_percent,
       100 * sum(used_error_m3s) / sum(observed_m3s) AS used_bias_percent,
       100 * sum(abs(used_error_m3s)) / sum(observed_m3s) AS used_error_percent,
       plant
FROM recent
GROUP BY plant,
         CASE WHEN lead_days < 3 THEN 1 WHEN lead_days < 7 THEN 2 WHEN lead_days < 15 THEN 3 END
HAVING sum(observed_m3s) > 0
ORDER BY plant, from_lead_days
