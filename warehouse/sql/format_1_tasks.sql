-- Format 1 did not record which rows had no name, or which work was reported.
SELECT * EXCLUDE (task_id, user_columns, unnamed, presumed, carried, dropped, kind),
       coalesce(task_id, task) AS task_id, user_columns,
       coalesce(unnamed, unit IN (regexp_replace(task, '(-\d+)?(#\d+)?$', ''),
                                  regexp_replace(task, '#\d+$', ''))) AS unnamed,
       coalesce(presumed, state IN ('finished', 'running'), false) AS presumed,
       coalesce(carried, false) AS carried, coalesce(dropped, false) AS dropped,
       coalesce(kind, 'scheduled') AS kind
FROM ({rows} UNION ALL BY NAME
      SELECT NULL::VARCHAR AS task_id, NULL::VARCHAR AS user_columns, NULL::BOOLEAN AS unnamed,
             NULL::BOOLEAN AS presumed, NULL::BOOLEAN AS carried, NULL::BOOLEAN AS dropped,
             NULL::VARCHAR AS kind WHERE false)
