"""The exact models: mixed-integer linear programs, for HiGHS or Gurobi.

`rule_rows` writes the starts and the rules, and `cost_rows` adds the objective. Together they are
the compact model. `compact` solves it whole, and `binding_days` solves it on a growing set of days.
`paper` puts the paper's own objective on the same rules. `solvers` runs any of them.
"""
