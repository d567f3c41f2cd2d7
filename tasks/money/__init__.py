"""Money: what a lower guarantee costs, and the totals of a run."""
