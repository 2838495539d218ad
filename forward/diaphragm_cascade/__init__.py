"""Inductive diaphragms in a rectangular guide, solved by Galerkin's method for the fields in their openings.

The electric field lies along the diaphragms' edges, so the problem is scalar and only TE_n0 modes take part.
``thin`` solves sheets of perfect metal and no thickness in one guide; ``thick`` solves every other cascade.
``converter`` and ``filter`` are the families that design one.

Symbols: lengths are in widths W of the main guide, u = x / W, κ = W / λ, k = 2πκ, and the time factor is
exp(-iωt). Mode n of a guide w wide is √(2/w) sin(nπx/w) exp(-γ_n z), with γ_n = √((nπ/w)² - k²) = -iβ_n.
"""

from forward.diaphragm_cascade.structure import DiaphragmCascade

__all__ = ["DiaphragmCascade"]
