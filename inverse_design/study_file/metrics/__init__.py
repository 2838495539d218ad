"""A study's metrics: the solver's own, and formulas of them.

``catalogue`` and ``vocabulary`` say what a text names, and ``units`` in which unit that is read. ``levels``
parses a limit, ``limits`` converts it and ``attainable`` checks it. ``evaluation`` derives the metrics from a
solver's answer, with the operations in ``arithmetic``.
"""
