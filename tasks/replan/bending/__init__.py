"""What gives when the facts leave the rules no schedule."""
