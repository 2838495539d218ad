"""Metal strips on a slab above a screen, at any incidence, with s and p coupled.

After Adonina, Naumov and Slyusarev (2009), with a full vector Galerkin method in the spectral domain for
their scalar equations. Lengths are in periods, wavenumbers in 2π / period, and the time factor is exp(-iωt).
κ is the wavenumber of air, and harmonic n has the tangential wave vector (β, h + n). Read in this order:

- ``structure`` and ``points``: the keys, and the same as the solver takes them.
- ``layers`` and ``spectra``: what each harmonic meets, and how much of it each function holds.
- ``galerkin``: the linear system. ``slot_guide`` adds the slot between thick strips.
- ``sizes``, ``solver`` and ``response``: its refinement to an accuracy, and the metrics.
- ``orders``, ``anomalies``, ``field`` and ``outline``: what else a user can ask for.
"""

from forward.strip_grating.structure import StripGrating

__all__ = ["StripGrating"]
