"""Curves, heads and flow limits (paper, 16-21)."""
