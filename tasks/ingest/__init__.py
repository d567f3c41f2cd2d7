"""Reading a study and every file that it names."""
