"""What data looks like: settings, tables and errors."""
