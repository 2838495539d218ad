"""Searching a box of numbers: optimizers, parallel runs, the log, Pareto sets, comparison, Monte Carlo.

Internal. The public API is ``inverse_design.__all__``. Read in this order:

- `problem`: all that this package knows of a study. `space` maps it to the unit cube, and `trial` ranks it.
- `interface`: what an optimizer may do. `search` drives one, from `settings` to a `result`.
- `optimizers`: the methods by name, built on `pareto`, `multistart`, `local` and `surrogate`.
- `execution`: how an evaluation is counted, written to the `log`, and sent to the workers of `parallel`.
- `verification`: how the best points are solved again before they are reported.

`comparison` ranks optimizers. `monte_carlo` and `sensitivity` study one design, and `dominance` a Pareto set.
`optuna_export` hands a log to Optuna. `sampling` and `errors` serve them all.
"""
