-- Format 1 did not record which rows had no name, or which work was reported.
SELECT * EXCLUDE (task_id, user_columns, unnamed, presumed, carried, dropped, kind,
                  hours, calendar, crews, links, max_gap_days, last_done, due_hours, due_start,
                  skip_cost, preferred_start, delay_cost, priority, cost_brl, noticed_start,
                  part_of, only_if),
       coalesce(task_id, task) AS task_id, user_columns,
       coalesce(unnamed, unit IN (regexp_replace(task, '(-\d+)?(#\d+)?$', ''),
                                  regexp_replace(task, '#\d+$', ''))) AS unnamed,
       coalesce(presumed, state IN ('finished', 'running'), false) AS presumed,
       coalesce(carried, false) AS carried, coalesce(dropped, false) AS dropped,
       coalesce(kind, 'scheduled') AS kind,
       hours, calendar, crews, links, max_gap_days, last_done, due_hours, due_start, skip_cost,
       preferred_start, delay_cost, priority, cost_brl, noticed_start, part_of, only_if
FROM ({rows} UNION ALL BY NAME
      SELECT NULL::VARCHAR AS task_id, NULL::VARCHAR AS user_columns, NULL::BOOLEAN AS unnamed,
             NULL::BOOLEAN AS presumed, NULL::BOOLEAN AS carried, NULL::BOOLEAN AS dropped,
             NULL::VARCHAR AS kind,
             NULL::DOUBLE AS hours, NULL::VARCHAR AS calendar, NULL::VARCHAR AS crews,
             NULL::VARCHAR AS links, NULL::BIGINT AS max_gap_days, NULL::DATE AS last_done,
             NULL::DOUBLE AS due_hours, NULL::DATE AS due_start, NULL::DOUBLE AS skip_cost,
             NULL::DATE AS preferred_start, NULL::DOUBLE AS delay_cost, NULL::BIGINT AS priority,
             NULL::DOUBLE AS cost_brl, NULL::DATE AS noticed_start, NULL::VARCHAR AS part_of,
             NULL::VARCHAR AS only_if
      WHERE false)
