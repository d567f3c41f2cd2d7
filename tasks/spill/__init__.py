"""Spill adjustment: one more unit at part load takes what whole units leave."""
