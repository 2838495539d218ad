"""A ``[structure]`` table: its keys, units and metrics. Read ``model`` first: it is the interface.

- ``structure_model`` implements it for the built-in solvers, with the units of ``key_schema`` and ``scale``.
  ``built_in`` adds families. ``built_in_part`` solves one point, and ``scanned_part`` a scanned mirror.
- ``user_solver`` implements it for a user's own, with the options of ``solver_table`` and the units of
  ``key_units``. ``answer_reader`` plans its calls, and ``answer_table`` looks metrics up in their answers.
"""
