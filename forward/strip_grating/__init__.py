"""Thin metal strips on a slab above a screen, at any incidence, with s and p coupled.

After Adonina, Naumov and Slyusarev (2009), with a full vector Galerkin method for their scalar equations.
"""

from forward.strip_grating.structure import StripGrating

__all__ = ["StripGrating"]
