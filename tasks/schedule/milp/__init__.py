"""MILP: the exact models, for HiGHS or Gurobi."""
