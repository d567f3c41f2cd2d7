"""Diagnosis: whether any schedule exists and, if none does, which rules conflict."""
