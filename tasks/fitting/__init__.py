"""`vazante fit`: a plant's curves from its own daily records. Start at `curves.py`."""
