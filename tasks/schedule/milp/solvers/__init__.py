"""One matrix model, and the solvers that take it. Kept light: a worker process imports it."""
