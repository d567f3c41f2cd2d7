"""The scheduling problem as arrays, which the search, the bound and the MILP all read.

What is allowed: `rules` lowers the user's rules to a `problem` of allowed starts, time lags and
resources, whose rows are `records`. `timing` has what concerns one task's dates.

What it costs: `cells` prices the units out on one day in one scenario, `costs` adds those cells up
to the objective, and `table` folds all scenarios into one look-up table.
"""
