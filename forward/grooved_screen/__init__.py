"""Rectangular grooves in a flat mirror, under a Gaussian beam or a plane wave with H along them.

After Bulgakov, Natarov and Skresanov (1986), with a rigorous Galerkin method for their one-mode model.
"""

from forward.grooved_screen.structure import GroovedScreen

__all__ = ["GroovedScreen"]
