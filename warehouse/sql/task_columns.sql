CREATE OR REPLACE VIEW task_columns AS
SELECT run_id, task, task_id, generate_subscripts(headers, 1) AS position,
       unnest(headers) AS header, unnest(cells) AS value, plant
FROM (SELECT run_id, task, task_id, plant, json_keys(user_columns) AS headers,
             json_extract_string(user_columns, '$.*') AS cells
      FROM tasks WHERE user_columns IS NOT NULL)
