"""The plants that a study lists: their files, their order on the river and their flows."""
