"""Replaying past years with only what was known on each date."""
