"""Search: good schedules quickly, with no proof."""
