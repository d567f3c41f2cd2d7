"""Inflow files: one small reader a format, behind `read.read_inflows`."""
