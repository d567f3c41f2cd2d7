"""A run's schedule in MS Project's XML format (MSPDI)."""
