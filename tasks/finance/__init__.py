"""Penalized hours, availability and money."""
