"""Check: a schedule against the user's rules, apart from the solvers."""
