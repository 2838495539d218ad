"""Solvers: a structure goes in, and its response comes out with an error estimate.

Internal. The public API is ``inverse_design.__all__``. The time factor is exp(-iωt) throughout.

Read ``structure`` first: it is the interface. ``registry`` names the subpackages that implement it:
``corrugated_mirror``, ``polarizer_pair``, ``diaphragm_cascade``, ``waveguide_array``, ``grooved_screen`` and
``strip_grating``. They share the rest:

- what goes in: ``keys``, their ``paths`` and ``errors``, ``materials``, ``standard_guides``, ``family``;
- what comes out: ``metrics``, ``outputs``, ``outline``, ``deviation``;
- numerics: ``refinement``, ``gegenbauer``, ``polarization``, ``poles``, ``pole_tracking``;
- support: ``arrays``, ``cache``, ``compiled`` and its ``lean_compiler``.
"""
