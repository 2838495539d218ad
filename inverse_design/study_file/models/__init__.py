"""A ``[structure]`` table: its keys, units and metrics.

``model`` is the interface. ``built_in`` implements it for our solvers, with ``key_schema`` and ``scale`` to
convert units, and ``user_solver`` for a user's own.
"""
