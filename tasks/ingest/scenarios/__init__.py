"""The years that the river may bring."""
