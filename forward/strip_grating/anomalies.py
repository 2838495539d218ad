"""Anomalies: resonances of the waves that the layers guide under the strips, and the Rayleigh points."""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from forward.arrays import Complexes, Floats
from forward.outputs import Chart, Output
from forward.poles import Poles, find_poles
from forward.strip_grating import slot_guide, solver
from forward.strip_grating.layers import log_denominators
from forward.strip_grating.points import Form, Points, at_kappas, rayleigh_points
from forward.strip_grating.sizes import ladder
from forward.strip_grating.spectra import Size

USUAL_BAND = (0.8, 1.2)  # frequency ratios, where no study gives a band
MARGIN = 0.002  # of the frequency, searched beyond each end of a band
BAND_CHECK_ACCURACY = 1e-3  # of a broad anomaly's place; a narrow one is placed to a share of its width
MOST_SIZES = 5
CLEARANCE = 1e-7  # of the frequency; nearer to a Rayleigh point, the kernels' bound spoils the determinant
WEAKEST = 1e-3  # strength of an anomaly that is listed
FIT_POINTS = 24
BACKGROUND_DEGREE = 6
NEIGHBOURHOOD = 4.0  # poles within this many half-spans of a fit are part of it


class Stretch(NamedTuple):
    """The poles between two Rayleigh points."""

    ends: tuple[float, float]
    poles: Poles
    size: Size


def singularities(form: Form, point: Points, band: tuple[float, float]) -> Complexes:
    """The poles and the Rayleigh points near a band of κ, for any polarisation."""
    window = (band[0] * (1 - MARGIN), band[1] * (1 + MARGIN))
    stretches = _stretches(form, point, window, BAND_CHECK_ACCURACY)
    found = [stretch.poles.frequencies for stretch in stretches]
    return np.sort_complex(np.concatenate([rayleigh_points(point, *window), *found]))


def output(form: Form, point: Points, band: tuple[float, float], incident: Floats, accuracy: float) -> Output:
    """The anomalies in a band of κ that the incident wave excites.

    Near one, the reflected amplitudes are a smooth background plus c / (κ - κ_p). The centre is Re κ_p and
    the width -2 Im κ_p. The strength |c| / |Im κ_p|, from 0 to 2, is how far the amplitudes swing.
    """
    found = [
        (pole, error, _strength(form, point, stretch, pole, incident))
        for stretch in _stretches(form, point, band, accuracy)
        for pole, error in zip(*stretch.poles, strict=True)
        if -pole.imag > error  # a mode that cannot radiate cannot be excited
    ]
    kappas, errors, strengths = np.array([row for row in found if row[2] > WEAKEST]).reshape(-1, 3).T
    table = {
        "kappa": kappas.real,
        "width": -2 * kappas.imag,
        "frequency_ratio": kappas.real / point["kappa"],
        "q": kappas.real / (-2 * kappas.imag),
        "strength": strengths.real,
        "error_estimate": 2 * errors.real,
    }
    rows = np.column_stack(list(table.values())).tolist()
    summary = tuple(dict(zip(table, row, strict=True)) for row in rows)
    return Output(table, (Chart("Anomalies", "points", "kappa", "width"),), summary)


def _stretches(form: Form, point: Points, window: tuple[float, float], accuracy: float) -> Iterator[Stretch]:
    if form.width == 0 or not (point["slab"] + point["gap"] + form.thickness).any():
        return  # nothing couples the incident wave to a guided one
    # A Rayleigh point far above the window needs no unfolding, so any point there serves as the last.
    branch_points = np.array([0.0, *rayleigh_points(point, 0.0, window[1] + 1), window[1] + 1])
    log_determinant = functools.partial(_log_determinant, form, point)
    for ends in itertools.pairwise(branch_points.tolist()):
        low, high = max(window[0], ends[0] * (1 + CLEARANCE)), min(window[1], ends[1] * (1 - CLEARANCE))
        if high - low > CLEARANCE * high:
            sizes = list(itertools.islice(ladder(form, at_kappas(point, np.array([high]))), MOST_SIZES))
            yield Stretch(ends, *find_poles(log_determinant, sizes, (low, high), ends, accuracy))


def _log_determinant(form: Form, point: Points, size: Size, kappas: Floats) -> Complexes:
    """ln det Z, cleared of the poles of the harmonics' kernels and of the slot's modes."""

    def of_part(points: Points) -> Complexes:
        phase, magnitude = np.linalg.slogdet(solver.assemble(form, points, size).matrices)
        logarithm = magnitude + 1j * np.angle(phase) + log_denominators(points, size.near, form.is_slot)
        return logarithm + slot_guide.log_denominators(form, points, size) if form.thickness else logarithm

    return solver.in_parts(of_part, form, at_kappas(point, kappas), size)


def _strength(form: Form, point: Points, stretch: Stretch, pole: complex, incident: Floats) -> float:
    """|c| / |Im κ_p|, from a fit of the amplitudes across the anomaly, clear of the Rayleigh points."""
    half_width = -pole.imag
    low = max(pole.real - 2 * half_width, (3 * stretch.ends[0] + pole.real) / 4)
    high = min(pole.real + 2 * half_width, (3 * stretch.ends[1] + pole.real) / 4)
    x = np.polynomial.chebyshev.chebpts1(FIT_POINTS)
    kappas = (low + high) / 2 + (high - low) / 2 * x
    amplitudes = solver.amplitudes_at(form, at_kappas(point, kappas), stretch.size) @ incident

    others = stretch.poles.frequencies[stretch.poles.frequencies != pole]
    others = others[np.abs(others - pole.real) < NEIGHBOURHOOD * (high - low) / 2]
    resonant = half_width / (kappas[:, None] - np.append(pole, others))
    model = np.hstack([resonant, np.polynomial.chebyshev.chebvander(x, BACKGROUND_DEGREE)])
    coefficients = np.linalg.lstsq(model, amplitudes.reshape(FIT_POINTS, -1))[0]
    return float(np.linalg.norm(coefficients[0]))
