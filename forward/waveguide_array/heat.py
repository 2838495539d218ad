"""The power that heats the metal, to first order in its surface resistance.

It is (Rs/Z₀) ∮ |Z₀ H|² over the walls, the short and the face, with the fields of perfect metal, over the
incident flux. In the guide, a mode with the tangential E = (e_x cos sin, e_y sin cos) in the aperture varies
with depth as s(z) = sinh γ(z + h) / sinh γh. With d = (kx e_x + ky e_y) / γ², its curl, which is ik Z₀ H, is

    (ky d - e_y) sin cos s',    (e_x - kx d) cos sin s',    (kx e_y - ky e_x) cos cos s.

A Floquet order has the same with s = exp(-γz). The face is the whole cell less the aperture, and Parseval's
theorem gives both. H is singular at the rims, so these sums converge as reach^(-1/3): they are taken to two
reaches, and extrapolated (Richardson).
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats
from forward.refinement import Accuracy, refine
from forward.waveguide_array.edge_basis import Basis, Spectrum
from forward.waveguide_array.guide import mode_rows
from forward.waveguide_array.half_space import Waves, order_rows
from forward.waveguide_array.incidence import Axis, GaussianBeam, normal_cosines
from forward.waveguide_array.lattice import K, azimuths
from forward.waveguide_array.mode_sums import blocks
from forward.waveguide_array.quadrature import quadrature
from forward.waveguide_array.reflection import Model, aperture_fields
from forward.waveguide_array.sizes import Cell, models

REACHES = np.array([1 / 3, 1.0])  # over the longer one, which is that of a draft's series
MOST_WALL_MODES = 128  # between two walls; their cost grows as the cube
SETTLED = 0.02  # of the heat: two truncations that agree so well end the refinement
MOST_LEVELS = 3
BEAM_ORDERS = (4, 6)  # of the quadrature
# The modes' amplitudes are 0/0 exactly at a cut-off, a half-wave depth or a Rayleigh anomaly. So the heat is
# taken at this frequency ratio, which moves round inputs off them and is too near 1 to matter.
DETUNING = 1 + math.pi * 1e-9

_RIM_ERRORS = REACHES ** (-1 / 3)
_EXTRAPOLATION = _RIM_ERRORS[::-1] * (-1, 1) / (_RIM_ERRORS[0] - _RIM_ERRORS[1])


class _Curl(NamedTuple):
    """The coefficients of curl E on a grid of modes, once for each reach: (reaches, rows, columns)."""

    x: Complexes
    y: Complexes
    z: Complexes
    gamma_squared: Floats  # (rows, columns)


def heat(cell: Cell, depth: float, light: Axis | GaussianBeam, field: Floats, accuracy: Accuracy) -> float:
    """The share of the incident power that is lost, over Rs/Z₀. A flat mirror has 4 cos θ for s."""
    cell = cell.at_frequency(DETUNING)
    cosines, amplitudes = _plane_waves(cell, light, field)
    phi_deg = (light if isinstance(light, Axis) else light.axis).phi_deg
    waves = [Waves.of(direction[None], phi_deg) for direction in cosines]
    reach = min(next(models(cell)).floquet.reach, MOST_WALL_MODES * math.pi / max(cell.a, cell.b))

    def at_level(model: Model) -> float:
        heats = map(functools.partial(_wave_heat, model, depth * DETUNING, reach), waves, amplitudes)
        return sum(heats) / float((amplitudes**2).sum())

    ladder = itertools.islice(models(cell, len(cosines)), MOST_LEVELS)
    return refine(at_level, ladder, lambda coarse, fine: abs(coarse / fine - 1), accuracy and SETTLED)[0]


def _plane_waves(cell: Cell, light: Axis | GaussianBeam, field: Floats) -> tuple[Floats, Floats]:
    """The cosines and the amplitudes (s, p) of the incident waves. Over all cells, their heats add."""
    if isinstance(light, Axis):
        return np.array([light.cosines]), field[None]
    rule = quadrature(cell.lattice, light, BEAM_ORDERS)
    # A half that the rule leaves out is the mirror image of the other, lit with the opposite s field.
    fields = [field] if rule.mirror is None else [field, field * (-1, 1)]
    amplitudes = [
        light.amplitudes(rule.cosines, each) * np.sqrt(rule.solid_angles)[:, None] for each in fields
    ]
    return np.tile(rule.cosines, (len(fields), 1)), np.concatenate(amplitudes)


def _wave_heat(model: Model, depth: float, reach: float, wave: Waves, incident: Floats) -> float:
    """k ∮ |Z₀ H|², since a wave of unit amplitude brings the flux 1/k."""
    aperture = aperture_fields(model, wave, depth)[0] @ incident
    integrals = _over_cell(model, reach, aperture, wave, incident) + _in_guide(
        model.basis, reach, aperture, depth
    )
    return float(_EXTRAPOLATION @ integrals) / K


def _over_cell(model: Model, reach: float, aperture: Complexes, wave: Waves, incident: Floats) -> Floats:
    """∫ |tangential curl E|² over a whole cell, just above the face."""
    lattice, cosines = model.lattice, wave.tangential[0]
    root_kz = math.sqrt(K * normal_cosines(cosines))
    u_x, u_y = azimuths(cosines, wave.phi_deg)
    incident_e = incident[0] / root_kz * np.array([-u_y, u_x]) + incident[1] * root_kz / K * np.array(
        [u_x, u_y]
    )
    total = np.zeros(len(REACHES))
    for x, y in order_rows(lattice, model.basis, reach, wave.tangential):
        kx, ky = x.wavenumbers[0, :, None], y.wavenumbers[0]
        e = _spectra(model.basis, aperture, Spectrum(kx[:, 0], x.p[0]), Spectrum(ky, y.p[0]))
        is_specular = np.hypot(kx - K * cosines[0], ky - K * cosines[1]) < math.pi / max(
            lattice.d1, lattice.d2
        )
        # H is the admittance times the reflected E less the incident one.
        e = e / math.sqrt(lattice.d1 * lattice.d2) - 2 * incident_e[:, None, None] * is_specular
        curl = _curl(e, kx, ky, reach)
        total += (_tangential(curl) * np.abs(curl.gamma_squared)).sum(axis=(1, 2))
    return total


def _in_guide(basis: Basis, reach: float, aperture: Complexes, depth: float) -> Floats:
    """∫ |tangential curl E|² over the walls and the short, less that over the aperture."""
    x, y = mode_rows(basis, reach)
    e = _spectra(basis, aperture, x, Spectrum(y.wavenumbers[None], y.p[None]))
    curl = _curl(e, x.wavenumbers[:, None], y.wavenumbers, reach)
    gamma = np.sqrt(curl.gamma_squared + 0j)
    slope = (gamma / np.tanh(gamma * depth)).real  # s' in the aperture
    # At the short, s'² is γ² / sinh² γh, which is the aperture's s'² less γ².
    ends = -(_tangential(curl) * curl.gamma_squared).sum(axis=(1, 2))
    across_x = _on_walls(curl.y.mT, curl.z.mT, curl.gamma_squared.T, slope.T, depth) / basis.a
    across_y = _on_walls(curl.x, curl.z, curl.gamma_squared, slope, depth) / basis.b
    return ends + across_x + across_y


def _on_walls(
    level: Complexes, upright: Complexes, gamma_squared: Floats, slope: Floats, depth: float
) -> Floats:
    """The integral over two opposite walls, times their distance. The last axis runs between them.

    The modes of a row add on a wall. Those of unlike parity have opposite products on the two, which cancel.
    With y = s'(0), ∫ s s̃ dz = (y - ỹ) / (γ² - γ̃²) and ∫ s' s̃' dz = y - γ² ∫ s s̃ dz.
    """
    index = np.arange(level.shape[-1])
    signs = (-1.0) ** (index // 2)  # which the basis's real transforms drop
    on_wall = signs * np.where(index, math.sqrt(2), 1.0)
    total = np.zeros(len(REACHES))
    for parity, rows in itertools.product((0, 1), blocks(len(slope), len(index) ** 2)):
        y, squared = slope[rows, parity::2], gamma_squared[rows, parity::2]
        own = np.arange(y.shape[1])
        fields = (y[:, :, None] - y[:, None]) / (squared[:, :, None] - squared[:, None] + np.eye(len(own)))
        fields[:, own, own] = (y - depth * (y**2 - squared)) / (2 * squared)
        slopes = y[:, :, None] - squared[:, :, None] * fields
        for products, component in ((slopes, level), (fields, upright)):
            modes = (component * on_wall)[:, rows, parity::2]
            parts = np.concatenate([modes.real, modes.imag]).transpose(1, 2, 0)
            total += (parts * (products @ parts)).sum(axis=(0, 1)).reshape(2, -1).sum(axis=0)
    return 2 * total


def _spectra(basis: Basis, aperture: Complexes, x: Spectrum, y: Spectrum) -> Complexes:
    """(2, rows, columns): e_x and e_y. ``x`` is (rows,), and ``y`` is (rows, columns) or (1, columns)."""
    of_x, of_y = np.split(aperture, [(basis.degree_x + 1) * basis.degree_y])
    e_x = y.t @ (x.p @ of_x.reshape(-1, basis.degree_y))[..., None]
    e_y = y.p @ (x.t @ of_y.reshape(basis.degree_x, -1))[..., None]
    return np.array([e_x[..., 0], e_y[..., 0]])


def _curl(e: Complexes, kx: Floats, ky: Floats, reach: float) -> _Curl:
    """The curl of each mode, in a window that leaves the propagating modes whole and ends at each reach."""
    gamma_squared = kx**2 + ky**2 - K**2
    window = (
        np.maximum(1 - (np.maximum(gamma_squared, 0.0) / (reach * REACHES[:, None, None]) ** 2) ** 2, 0) ** 2
    )
    d = (kx * e[0] + ky * e[1]) / gamma_squared
    x, y, z = ky * d - e[1], e[0] - kx * d, kx * e[1] - ky * e[0]
    return _Curl(window * x, window * y, window * z, gamma_squared)


def _tangential(curl: _Curl) -> Floats:
    return curl.x.real**2 + curl.x.imag**2 + curl.y.real**2 + curl.y.imag**2
