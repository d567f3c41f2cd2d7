"""A plant's recorded hours: event logs and monthly tables."""
