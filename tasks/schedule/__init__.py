"""Finding dates, and proving how good they are."""
