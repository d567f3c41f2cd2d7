"""What a schedule does to the water: outages, spill and dispatch."""
