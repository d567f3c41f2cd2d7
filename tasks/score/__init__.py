"""The stages that take a schedule to its figures, in their order."""
