"""Figures, for Python and for the pages alike.

A figure is a grid of ``panels``. ``plots`` chooses them for each kind of result, and ``run_view`` for a
design: its ``response``, its ``demands`` along their bands, or what is ``logged`` of a user's solver.
``sampling`` solves for the curves. ``convergence``, ``pareto``, ``comparison``, ``tolerance`` and ``tables``
draw what their names say.
"""
