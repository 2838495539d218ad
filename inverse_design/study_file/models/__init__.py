"""A ``[structure]`` table: its keys, units and metrics. Read ``model`` first: it is the interface.

- ``built_in`` implements it for our solvers. ``key_schema`` and ``scale`` convert the units, and
  ``scanned_part`` stands for a mirror as it was made.
- ``user_solver`` implements it for a user's own, with the options of ``solver_table`` and the units of
  ``key_units``. ``answer_reader`` plans its calls, and ``answer_table`` looks metrics up in their answers.
"""
