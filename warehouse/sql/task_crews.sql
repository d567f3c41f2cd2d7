-- Format 1 has one crew a task, and no JSON.
CREATE OR REPLACE VIEW task_crews AS
SELECT run_id, task, task_id, need ->> 'crew' AS crew, (need ->> 'size')::BIGINT AS crew_size, plant
FROM (SELECT run_id, task, task_id, plant, unnest(json_extract(crews, '$[*]')) AS need FROM tasks)
UNION ALL
SELECT run_id, task, task_id, crew, crew_size, plant
FROM tasks WHERE crews IS NULL AND crew IS NOT NULL
