"""Continuing a published plan."""
