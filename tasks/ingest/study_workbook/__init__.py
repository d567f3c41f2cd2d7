"""A study kept as one workbook: reading it, and writing a new one."""
