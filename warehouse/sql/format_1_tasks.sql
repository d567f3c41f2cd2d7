SELECT * EXCLUDE (task_id, user_columns), coalesce(task_id, task) AS task_id, user_columns
FROM ({rows} UNION ALL BY NAME
      SELECT NULL::VARCHAR AS task_id, NULL::VARCHAR AS user_columns WHERE false)
