COMMENT ON VIEW task_columns IS
'The user''s own columns of the task list: a row for each task and column';
COMMENT ON COLUMN task_columns.run_id IS 'The run';
COMMENT ON COLUMN task_columns.task IS 'The task''s name';
COMMENT ON COLUMN task_columns.task_id IS 'What identifies it from run to run';
COMMENT ON COLUMN task_columns.position IS 'The column''s place among the task''s own, from 1';
COMMENT ON COLUMN task_columns.header IS 'The user''s own header';
COMMENT ON COLUMN task_columns.value IS 'The cell, as text';
COMMENT ON COLUMN task_columns.plant IS 'The plant''s name';

COMMENT ON VIEW task_crews IS
'A row for each task and crew that it occupies';
COMMENT ON COLUMN task_crews.run_id IS 'The run';
COMMENT ON COLUMN task_crews.task IS 'The task''s name';
COMMENT ON COLUMN task_crews.task_id IS 'What identifies it from run to run';
COMMENT ON COLUMN task_crews.crew IS 'The crew';
COMMENT ON COLUMN task_crews.crew_size IS 'How much of it the task takes';
COMMENT ON COLUMN task_crews.plant IS 'The plant''s name';

COMMENT ON VIEW task_links IS
'A row for each link that leads to a task';
COMMENT ON COLUMN task_links.run_id IS 'The run';
COMMENT ON COLUMN task_links.task IS 'The task''s name';
COMMENT ON COLUMN task_links.task_id IS 'What identifies it from run to run';
COMMENT ON COLUMN task_links.predecessor IS 'The task that it comes from';
COMMENT ON COLUMN task_links.type IS
'FS, SS, FF or SF: the predecessor''s start or finish, and then the task''s';
COMMENT ON COLUMN task_links.min_days IS 'The least lag, in calendar days';
COMMENT ON COLUMN task_links.max_days IS 'The greatest; null for no limit';
COMMENT ON COLUMN task_links.source IS
'after, for the task''s own cell; links, for the table; or turn, for units in turn';
COMMENT ON COLUMN task_links.plant IS 'The plant''s name';
