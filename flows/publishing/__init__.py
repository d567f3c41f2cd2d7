"""Publishing: a run in the warehouse, its page, and what Prefect shows of it."""
