"""Bound: a figure that no schedule can beat."""
