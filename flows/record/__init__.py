"""What flows and commands read from the plan of record, and what they add to it."""
