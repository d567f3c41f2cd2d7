"""Water that is stored, and that runs from plant to plant."""
