"""AFA and guarantee: the rates over 60 months, and what they leave of the guarantee."""
