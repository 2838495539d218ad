"""Local methods: from one point of the unit cube to the nearest good one.

`descent` is the way in, with its `options`. It poses a `subproblem` to a method (`minimax`, `corrected_sqp`
with its `step_search` and `quadratic_program`, `least_squares` or `derivative_free`), and returns to the grid
by `rounding`. Every method evaluates through a `local_problem`, takes its Jacobians from `differences`, and
ends by the rule in `stopping`.
"""
