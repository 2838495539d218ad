"""Inductive diaphragms in a rectangular guide, solved by Galerkin's method for the fields in their openings.

The electric field lies along the diaphragms' edges, so the problem is scalar and only TE_n0 modes take part.
Read in this order:

- ``structure``, ``common_keys`` and ``diaphragm``: the keys. ``geometry`` is the same as the solver takes it.
- ``solver`` refines to an accuracy. ``thin`` solves sheets of perfect metal and no thickness in one guide,
  and ``thick`` every other cascade. Both give the waves in the ``modes``, which ``response`` reads.
- ``poles``, ``machining`` and ``outline``: what else a user can ask for.
- ``converter`` and ``filter``: the families that design a cascade, from guesses about a ``single`` diaphragm.

Symbols: lengths are in widths W of the main guide, u = x / W, κ = W / λ, k = 2πκ, and the time factor is
exp(-iωt). Mode n of a guide w wide is √(2/w) sin(nπx/w) exp(-γ_n z), with γ_n = √((nπ/w)² - k²) = -iβ_n.
"""

from forward.diaphragm_cascade.structure import DiaphragmCascade

__all__ = ["DiaphragmCascade"]
