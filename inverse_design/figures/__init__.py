"""Plots, for Python and for the pages alike. A figure is a grid of ``panels``.

Start with ``plots``, which chooses the panels of each kind of result, and ``run_view``, those of a design:

- ``response`` has the curves that its structure declares. ``demands`` has those that its study asks about,
  through ``specification``, with their ``levels`` marked.
- ``sampling`` solves for the curves, along an ``abscissa``. A user's solver is never called: its curves are
  its ``answers`` in the log, or else the ``logged`` points nearby.

``convergence``, ``mapping``, ``pareto``, ``comparison``, ``tolerance``, ``inspection`` and ``tables`` draw
the rest.
"""
