"""Penalized hours: the hours out that count against the plant."""
