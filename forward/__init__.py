"""Solvers: a structure goes in, and its response comes out with an error estimate.

Internal. The public API is ``inverse_design.__all__``.

``structure.Structure`` is the contract. Each subpackage implements it, and ``registry`` names them.
The time factor is exp(-iωt) throughout.
"""
