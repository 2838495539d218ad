"""A doubly periodic array of shorted rectangular waveguides, after Gribovsky and Yeliseyev (2013).

The method is Galerkin's, for the tangential E on one aperture, in polynomials with the edges' singularity.
Lengths are in wavelengths, K = 2π, and the time factor is exp(-iωt). Read in this order:

- ``structure``, ``lattice`` and ``limits``: the keys. ``corners`` turns a rounded guide into a sharp one.
- ``edge_basis`` (with ``bessel``): the unknowns. ``mode_sums``: the series of ``guide`` and ``half_space``.
- ``reflection``: the linear system. ``sizes``, ``batch``, ``solver`` and ``response``: its refinement.
- ``incidence``, ``quadrature`` and ``panels``: a Gaussian beam as an integral over plane waves.
- ``heat``, ``far_field`` (with ``pattern`` and ``cuts``) and ``outline``: what else a user can ask for.
"""

from forward.waveguide_array.structure import WaveguideArray

__all__ = ["WaveguideArray"]
