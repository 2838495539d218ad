"""One module for each command, with the Python function of that name and the class of its result.

Read ``run`` first, which goes from a study to a stored result. Each of the others stands alone: ``solve``,
``sweep``, ``compare``, ``tolerance`` (with ``inspection`` for a scan), ``report``, ``export``, ``load`` and
``examples``.
"""
