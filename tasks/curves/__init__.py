"""Fit curves: the plant's level curves and turbine models."""
