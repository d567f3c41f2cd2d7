"""Planning where a day's cost depends on other days or other plants: storage, cascades and fleets.

`simulation` runs the operating rule in compiled code, and `costs` makes the objective of that.
`search` anneals on it, from what `guide` finds with each plant's cost table. `bound` and `milp`
work on a relaxation, in which the water may be run freely within the `limits` that the rule can
reach. `auto` takes these in turn.

Here volumes are in m³/s·day, and arrays are days × scenarios.
"""
