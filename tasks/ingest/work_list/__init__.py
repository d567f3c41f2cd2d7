"""A maintenance department's list of work, and the links between its tasks."""
