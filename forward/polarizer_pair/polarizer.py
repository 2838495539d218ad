"""One mirror as it rotates: its Jones matrix J(φ), from Fourier series in the rotation φ.

With order 0 alone open, a mirror is a retarder of τ = arg(−R_H/R_E) whose axis lies at χ(φ), and which loses
a little by the matrix L. Up to a common phase,

    J = Rot(χ) diag(−1, exp(iτ)) (I − (1 − i) L/2) Rot(χ).

τ, L_EE and L_HH are series in cos 2jφ. L_EH is exp(iτ/2) times a real series in sin 2jφ. Solves at n
midpoints of [0°, 90°] give n terms of each.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats
from forward.corrugated_mirror import CorrugatedMirror
from forward.corrugated_mirror.jones import axis_angle, jones_matrix
from forward.refinement import Accuracy, refine

_DRAFT_TERMS = (4, 10)  # the fewest and the most
_DRAFT_DECAY = 4.0  # a draft's series ends where its terms have fallen by exp(−4)
_GROWTH = 1.5
_MOST_TERMS = 200


class Polarizer(NamedTuple):
    """The series of one mirror."""

    theta: float  # the angle of incidence, in radians
    even: Floats  # (3, terms): τ, L_EE and L_HH, from j = 0
    odd: Floats  # (terms,): L_EH exp(−iτ/2), from j = 1
    error_estimate: float = 0.0

    def retardance(self, phi: Floats) -> Floats:
        """τ at some rotations, all in radians."""
        return self.even[0] @ np.cos(2 * np.outer(np.arange(len(self.odd)), phi))

    def largest_loss(self) -> float:
        """In any polarisation and at any rotation, about."""
        harmonics = np.cos(
            2 * np.outer(np.arange(len(self.odd)), np.linspace(0, math.pi / 2, 2 * len(self.odd)))
        )
        return float((self.even[1:] @ harmonics).max())

    def jones(self, phi: Floats) -> Complexes:
        """(rotations, 2, 2): J, in the s and p basis that stays fixed in the laboratory."""
        angles = 2 * np.outer(np.arange(len(self.odd) + 1), phi)
        tau, loss_e, loss_h = self.even @ np.cos(angles[:-1])
        # Rot(χ) gives the amplitudes (E, −H), which reverses the sign of L_EH.
        cross = -self.odd @ np.sin(angles[1:]) * np.exp(0.5j * tau)
        loss = np.array([[loss_e, cross], [cross.conj(), loss_h]]).transpose(2, 0, 1)
        reflection = np.column_stack([np.full(len(phi), -1), np.exp(1j * tau)])[:, :, None]
        return jones_matrix(reflection * (np.eye(2) - (1 - 1j) * loss / 2), axis_angle(self.theta, phi))


def largest_kappa(theta_deg: float) -> float:
    """The period over the wavelength at which order −1 opens, as it first does at φ = 0."""
    return 1 / (1 + abs(math.sin(math.radians(theta_deg))))


@functools.lru_cache(maxsize=16)
def polarizer_of(mirror: CorrugatedMirror, accuracy: Accuracy) -> Polarizer:
    """Cached, since most steps of a search change one mirror of the two."""
    first = _draft_terms(mirror.kappa, mirror.theta_deg)
    if accuracy is None:
        return _sampled(mirror, accuracy, first)
    ladder = (
        math.ceil(first * _GROWTH**rung) for rung in range(1, int(math.log(_MOST_TERMS / first, _GROWTH)))
    )
    found, change = refine(functools.partial(_sampled, mirror, accuracy), ladder, _change, accuracy)
    return found._replace(error_estimate=max(found.error_estimate, change))


def _draft_terms(kappa: float, theta_deg: float) -> int:
    """The terms fall as exp(−2jη), where order −1 would open at the imaginary rotation φ = iη."""
    theta = math.radians(theta_deg)
    cosh = (1 - (kappa * math.cos(theta)) ** 2) / max(2 * kappa * abs(math.sin(theta)), 1e-9)
    terms = _DRAFT_DECAY / (2 * math.acosh(max(cosh, 1 + 1e-9)))
    return min(max(math.ceil(terms), _DRAFT_TERMS[0]), _DRAFT_TERMS[1])


def _sampled(mirror: CorrugatedMirror, accuracy: Accuracy, terms: int) -> Polarizer:
    """The series through solves at so many rotations."""
    phi = (np.arange(terms) + 0.5) * (math.pi / 2 / terms)
    responses = [mirror.changed("phi_deg", angle).solve(accuracy) for angle in np.degrees(phi).tolist()]
    r_e, r_h = np.array([response.specular() for response in responses]).T
    loss = np.array([response.loss_matrix() for response in responses])
    tau = np.unwrap(np.angle(-r_h / r_e))
    cross = loss[:, 0, 1] * np.exp(-0.5j * tau)

    angles = 2 * np.outer(phi, np.arange(terms + 1))
    even = np.linalg.solve(
        np.cos(angles[:, :-1]), np.column_stack([tau, loss[:, 0, 0].real, loss[:, 1, 1].real])
    )
    odd = np.linalg.solve(np.sin(angles[:, 1:]), cross.real)
    # An uneven profile adds an imaginary part, which a half turn reverses. The series is the mean of the two.
    errors = [*(response.error_estimate for response in responses), *np.abs(cross.imag)]
    return Polarizer(math.radians(mirror.theta_deg), even.T, odd, float(np.max(errors)))


def _change(coarse: Polarizer, fine: Polarizer) -> float:
    """Of the Jones matrix, between the finer one's samples."""
    phi = np.linspace(0, math.pi / 2, len(fine.odd) + 1)
    return float(np.abs(fine.jones(phi) - coarse.jones(phi)).max())
