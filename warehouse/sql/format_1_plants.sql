-- The runs of each plant. Format 1 names the plant only inside plant_json.
SELECT json_extract_string(plant_json, 'name') AS plant, list(run_id ORDER BY run_id) AS run_ids
FROM ({rows})
WHERE format_version = 1 AND plant_json IS NOT NULL
GROUP BY ALL ORDER BY plant
