"""How the apertures radiate into the air above the screen, and so couple to each other."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.special import j0, y0

from forward.arrays import Complexes, Floats
from forward.gegenbauer import Quadrature, quadrature
from forward.grooved_screen.row import WAVENUMBER, Row


class Aperture(NamedTuple):
    """One groove's opening, made discrete."""

    rule: Quadrature
    weights: Floats  # (functions, nodes)
    y: Floats  # (points, nodes)
    unknowns: slice  # its place among all apertures' functions


def apertures_of(row: Row, exponents: list[float], functions: list[int], nodes: list[int]) -> list[Aperture]:
    """The row's apertures, with each one's rim exponent and counts."""
    apertures = []
    for groove, end in enumerate(itertools.accumulate(functions)):
        rule = quadrature(exponents[groove], nodes[groove])
        y = row.center[:, groove, None] + row.half_width[:, groove, None] * rule.nodes
        count = functions[groove]
        apertures.append(Aperture(rule, rule.weights[:count], y, slice(end - count, end)))
    return apertures


def radiation_matrix(row: Row, apertures: list[Aperture]) -> Complexes:
    """E_pq = (i/2) ∬ ψ_p ψ_q H0(k|y - y'|) dx dx' over all apertures: (points, functions, functions)."""
    size = apertures[-1].unknowns.stop
    parts = np.empty((2, len(apertures[0].y), size, size))  # real and imaginary
    for groove, first in enumerate(apertures):
        kernel = _own_kernel(first.rule, WAVENUMBER * row.half_width[:, groove, None])
        parts[:, :, first.unknowns, first.unknowns] = first.weights @ kernel @ first.weights.T
        for second in apertures[:groove]:
            block = first.weights @ _mutual_kernel(first.y, second.y) @ second.weights.T
            parts[:, :, first.unknowns, second.unknowns] = block
            parts[:, :, second.unknowns, first.unknowns] = block.mT
    return 0.5j * parts[1] - 0.5 * parts[0]


def _mutual_kernel(first: Floats, second: Floats) -> Floats:
    """Y0 and J0 between the nodes of two apertures, where both are smooth."""
    phase = WAVENUMBER * np.abs(first[:, :, None] - second[:, None, :])
    kernel = np.empty((2, *phase.shape))
    y0(phase, out=kernel[0])
    j0(phase, out=kernel[1])
    return kernel


def _own_kernel(rule: Quadrature, kb: Floats) -> Floats:
    """Y0 and J0 on one aperture, with the term (2/π) J0 ln|x - x'| of Y0 weighted to integrate exactly."""
    phase = kb * rule.distances
    distinct = np.empty((2, *phase.shape))
    y0(phase, out=distinct[0])
    j0(phase, out=distinct[1])
    distinct[0, :, :1] = 2 / math.pi * (np.log(kb / 2) + np.euler_gamma)
    distinct[1, :, 0] = 1.0
    kernel = distinct.take(rule.distance_index, axis=2)
    kernel[0] -= 2 / math.pi * rule.log_correction * kernel[1]
    return kernel


def project(apertures: list[Aperture], field: Complexes) -> Complexes:
    """∫ ψ_p f dx for all functions, given f at all nodes in order: (..., nodes) to (..., functions)."""
    ends = itertools.accumulate(len(aperture.rule.nodes) for aperture in apertures)
    shares = [
        field[..., end - len(aperture.rule.nodes) : end] @ aperture.weights.T
        for aperture, end in zip(apertures, ends, strict=True)
    ]
    return np.concatenate(shares, axis=-1)


def all_nodes(apertures: list[Aperture]) -> Floats:
    """y of every aperture's nodes: (points, nodes)."""
    return np.concatenate([aperture.y for aperture in apertures], axis=1)


def radiated_power(radiation: Complexes, amplitudes: Complexes) -> Floats:
    """ξᴴ (Im E) ξ / k, for a unit incident power density. Rounding may not make it negative."""
    form = amplitudes.conj()[:, None, :] @ radiation.imag @ amplitudes[:, :, None]
    return np.maximum(form[:, 0, 0].real, 0.0) / WAVENUMBER
