"""The price of energy in each month, from the study or from a file."""
