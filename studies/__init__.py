"""Searching a box of numbers: optimizers, parallel runs, the log, Pareto sets, comparison, Monte Carlo.

Internal. The public API is ``inverse_design.__all__``.

``problem.Problem`` is all that this package knows of a study.
"""
