"""The members of a sweep: handing them out, planning one, and the Dask cluster that does."""
