"""Lower bounds by Lagrangian relaxation: a figure that no schedule can beat.

Put a price on each resource, and on the link between the tasks and each day's count of units out.
The problem then falls into two subproblems. In `starts`, each task picks its cheapest start. In
`counts`, each day picks how many units are out. Their sum is a bound at any prices, and
`lagrangian` looks for the prices that make it highest.

At a *temperature* above 0, each minimum is a soft one, which makes the sum smooth in the prices.
Only its value at temperature 0 is reported as a bound.
"""
