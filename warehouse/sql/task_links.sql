-- Format 1 has one predecessor a task, and no JSON.
CREATE OR REPLACE VIEW task_links AS
SELECT run_id, task, task_id, link ->> 'before' AS predecessor, link ->> 'type' AS type,
       (link ->> 'min_days')::BIGINT AS min_days, (link ->> 'max_days')::BIGINT AS max_days,
       link ->> 'source' AS source, plant
FROM (SELECT run_id, task, task_id, plant, unnest(json_extract(links, '$[*]')) AS link FROM tasks)
UNION ALL
SELECT run_id, task, task_id, "after", 'FS', min_gap_days, NULL, 'after', plant
FROM tasks WHERE links IS NULL AND "after" IS NOT NULL
