"""Flows that chain the stages and persist each."""
