"""The packaged Santo Antônio study."""
