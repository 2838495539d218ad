"""Thick diaphragms, wall loss and feed guides: Galerkin's method at each junction, and a chain of S-matrices.

The cascade is a row of uniform sections (``layout``). At a junction of two, the unknown is the field in the
openings (``functions``), which meets the modes on either side (``faces``). Only the K lowest modes of a
section reach its other end. So a junction is a small scattering matrix that is smooth in frequency
(``junctions``), as in the multimode networks of Guglielmi and co-workers, and a sweep only joins these
(``chain``). ``sizes`` chooses M functions on an opening, K accessible modes and N summed ones.

Loss in the ``walls`` is Wheeler's incremental inductance rule, made complex. With the skin depth δ and
ℓ = (1 + i) δ / 2, the broad walls turn k² into k² (1 + 2ℓ / height), and every other wall recedes by ℓ.
"""

from forward.diaphragm_cascade.thick.chain import solve_at
from forward.diaphragm_cascade.thick.sizes import is_within_reach, size_at, tail_error

__all__ = ["is_within_reach", "size_at", "solve_at", "tail_error"]
