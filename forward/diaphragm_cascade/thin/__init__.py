"""Diaphragms of perfect metal and no thickness, all in one guide: Galerkin's method on the slot fields.

``basis`` holds what a diaphragm adds at any frequency, and ``condensation`` shrinks that for the draft of a
band. ``system`` solves the banded system of the whole cascade, and ``sizes`` chooses M functions on a slot,
K exact modes and N summed ones.
"""

from forward.diaphragm_cascade.thin.sizes import is_within_reach, size_at, tail_error
from forward.diaphragm_cascade.thin.system import solve_at

__all__ = ["is_within_reach", "size_at", "solve_at", "tail_error"]
