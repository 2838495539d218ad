"""Results as plain data, which folders store and figures and pages show.

``run``, ``mapping``, ``comparison``, ``tolerance`` and ``inspection`` hold the data, ``stored`` the format.
``run_summary``, ``comparison_tables`` and ``tolerance_tables`` make the data from what ``studies`` returns,
with ``labels`` and ``caveats`` for a run. The public classes are in ``commands``.
"""
