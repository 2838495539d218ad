"""Local methods for expensive problems: each step is found on a cheap model of the solver's response.

``trust_region`` fits a ``local_model``, which is a ``quadratic`` for each entry. ``space_mapping`` takes a
coarse solver for its model, and aligns it by ``extraction``. Both find their ``step`` alike.
``ranking`` is a model for CMA-ES, which ranks its samples in place of the solver.
"""
