"""Results as plain data, which folders store and figures and pages show.

``run``, ``comparison`` and ``tolerance`` hold the data. ``run_summary``, ``comparison_tables`` and
``tolerance_tables`` make it from what ``studies`` returns, with ``labels`` and ``caveats`` for a run.
The public classes are in ``commands``.
"""
