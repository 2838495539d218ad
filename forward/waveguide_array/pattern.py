"""The power per solid angle of a reflected beam. One plane wave feeds each direction, with no integral."""

from typing import NamedTuple

import numpy as np

from forward.arrays import Floats, Integers
from forward.waveguide_array.incidence import GaussianBeam, normal_cosines
from forward.waveguide_array.reflection import Model
from forward.waveguide_array.solver import amplitudes_of, reflect_beam

LEAST_COSINE = 1e-6  # an incident wave nearer the horizon carries nothing onto the array


class Pattern(NamedTuple):
    """An array at one truncation, lit by a beam."""

    model: Model
    depth: float
    beam: GaussianBeam
    field: Floats

    def incident(self, cosines: Floats) -> Floats:
        """(waves,): the incident power per solid angle, which peaks at 1."""
        return (self.beam.amplitudes(cosines, self.field) ** 2).sum(axis=1) * self._arrives(cosines)

    def reflected(self, cosines: Floats, orders: Integers) -> Floats:
        """[incident wave, order, s or p]: D = |r|² cos θ_out / cos θ_in. s is E_φ, and p is E_θ."""
        intensity = np.zeros((len(cosines), len(orders), 2))
        arriving = np.flatnonzero(self._arrives(cosines))
        lit = cosines[arriving]
        incident = self.beam.amplitudes(lit, self.field)
        spreading = normal_cosines(self.model.lattice.outgoing(orders, lit)) / normal_cosines(lit)[:, None]
        for some, reflection in reflect_beam(self.model, self.beam, lit, np.array([self.depth])):
            outgoing = np.einsum("wopi,wi->wop", amplitudes_of(orders, reflection)[0], incident[some])
            intensity[arriving[some]] = np.abs(outgoing) ** 2 * spreading[some, :, None]
        return intensity

    @staticmethod
    def _arrives(cosines: Floats) -> np.ndarray:
        return normal_cosines(cosines) > LEAST_COSINE
