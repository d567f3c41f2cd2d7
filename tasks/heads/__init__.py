"""Heads and flow limits: what each unit can turbine on each day."""
