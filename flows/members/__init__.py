"""The members of a sweep and the years of a backtest, and the Dask cluster that runs them."""
