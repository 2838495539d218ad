"""A plane wave on a perfectly conducting periodic mirror, after Koposova, Kasparek and Hoehnle (2012).

The method is a boundary integral equation over one period, by Nyström's rule. Lengths are in period / 2π, so
the wavenumber is κ = period / wavelength. Read in this order:

- ``structure`` and ``incidence``: the keys, and the wave.
- ``profiles``, ``arcs``, ``polygon`` and ``measured`` (fitted to a ``scan``): the profiles. Each gives a
  ``contour``, and that its ``geometry``. ``machined`` is the family of arcs along a ``tool_path``.
- ``mesh``: the nodes. A draft of arcs takes those of ``smoothing``.
- ``solver`` fills the ``matrices`` from the table in ``green``, which holds the sum of ``ewald``. It adds the
  open orders in ``radiation``, and a polygon's ``corners``, and returns a ``response``.
- ``surface``, ``jones``, ``machining``, ``alignment`` and ``outline``: what else a user can ask for.
"""

from forward.corrugated_mirror.structure import CorrugatedMirror

__all__ = ["CorrugatedMirror"]
