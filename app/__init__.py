"""Vazante."""
