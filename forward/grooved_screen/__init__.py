"""Rectangular grooves in a flat mirror, under a Gaussian beam or a plane wave with H along them.

After Bulgakov, Natarov and Skresanov (1986), with a rigorous Galerkin method for their one-mode model. The
field u is H along the grooves, lengths are in wavelengths, and the time factor is exp(-iωt). The functions
on each aperture are those of ``forward.gegenbauer``. Read in this order:

- ``structure``, ``groove`` and ``row``: the keys, and the same as the solver takes them.
- ``beam``, ``half_space`` and ``groove_modes``: the source, the air above, and the grooves with their metal.
- ``galerkin``: the linear system and its powers. ``one_mode`` is the paper's closed form.
- ``sizes``, ``solver`` and ``response``: its refinement to an accuracy, and the metrics.
- ``far_field``, ``poles``, ``machining`` and ``outline``: what else a user can ask for.
"""

from forward.grooved_screen.structure import GroovedScreen

__all__ = ["GroovedScreen"]
