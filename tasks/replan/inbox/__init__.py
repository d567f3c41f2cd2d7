"""An inbox: which of its files a night reads."""
