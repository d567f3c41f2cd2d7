"""Evaluate: a schedule that was given, and not solved for."""
