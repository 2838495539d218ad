"""A study's metrics: the solver's own, and formulas of them.

``catalogue`` says what a text names, ``arithmetic`` works formulas out on arrays, and ``units`` says in which
unit each metric is read.
"""
