"""Which tasks a replan moves, and why."""
