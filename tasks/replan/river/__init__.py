"""The river of a replan: observed, then forecast, then past years conditioned on both."""
