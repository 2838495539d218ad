"""Circuits whose worst reflection is to be least. Each is a chain of ABCD matrices from a unit source."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from forward.arrays import Complexes, Floats


def _matrices(*entries: ArrayLike) -> Complexes:
    return np.stack(np.broadcast_arrays(*entries), axis=-1).reshape(-1, 2, 2).astype(complex)


def line(impedance: float, angle: Floats) -> Complexes:
    cosine, sine = np.cos(angle), np.sin(angle)
    return _matrices(cosine, 1j * impedance * sine, 1j * sine / impedance, cosine)


def shunt(admittance: Complexes) -> Complexes:
    return _matrices(1, 0, admittance, 1)


def series(impedance: Complexes) -> Complexes:
    return _matrices(1, impedance, 0, 1)


def scattering(elements: Sequence[Complexes], load: float = 1.0) -> tuple[Complexes, Complexes]:
    """S11 and S21 between a source of 1 and a resistive load."""
    a, b, c, d = reduce(np.matmul, elements).reshape(-1, 4).T
    voltage, current = a * load + b, c * load + d
    return (voltage - current) / (voltage + current), 2 * load**0.5 / (voltage + current)


def three_lines(x: Floats) -> Complexes:
    """Lengths in quarter waves, then impedances, before a load of 10."""
    f = np.array([0.5, 0.6, 0.7, 0.77, 0.9, 1, 1.1, 1.23, 1.3, 1.4, 1.5])
    lines = [line(impedance, np.pi / 2 * length * f) for length, impedance in x.reshape(2, 3).T]
    return scattering(lines, load=10)[0]


def five_lines(x: Floats) -> Complexes:
    """The impedances of quarter-wave lines, before a load of 5."""
    angle = np.pi / 2 * np.linspace(0.5, 1.5, 31)
    return scattering([line(impedance, angle) for impedance in x], load=5)[0]


def low_pass(x: Floats) -> Complexes:
    """C-L-C-L-C: S11 in the pass band, and 3 S21 an octave above it."""
    s = 1j * np.append(np.linspace(0.05, 1, 20), 2)
    s11, s21 = scattering([(series if place % 2 else shunt)(s * value) for place, value in enumerate(x)])
    return np.append(s11[:-1], 3 * s21[-1])


def matched_load(x: Floats) -> Complexes:
    """L-C-L and the load R, which has a shunt C = 2 / R."""
    s = 1j * np.linspace(0, 1, 21)
    return scattering([series(s * x[0]), shunt(s * x[1]), series(s * x[2]), shunt(s * 2 / x[3])], x[3])[0]


def coupled_lines(susceptances: Sequence[float], lengths: Sequence[float], f: Floats) -> list[Complexes]:
    """Shunt coils of susceptance B / f, with unit lines of angle π l f between them."""
    elements = [shunt(-1j * susceptances[0] / f)]
    for susceptance, length in zip(susceptances[1:], lengths, strict=True):
        elements += [line(1, np.pi * length * f), shunt(-1j * susceptance / f)]
    return elements


def band_pass(x: Floats) -> Complexes:
    """Four coils and three lines: S11 in the pass band, and S21 on either side."""
    s11, s21 = scattering(coupled_lines(x[:4], x[4:], np.append(np.linspace(0.98, 1.02, 21), [0.9, 1.1])))
    return np.append(s11[:-2], s21[-2:])


@dataclass(frozen=True)
class Circuit:
    response: Callable[[Floats], Complexes]
    rough: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]
    optimum: float

    def start(self, k: int) -> Floats:
        """The rough design, with 0.08 sin(k j²) of its range added to variable j."""
        j = np.arange(1, len(self.rough) + 1)
        offsets = 0.08 * np.sin(k * j**2) * np.subtract(self.high, self.low)
        return np.clip(self.rough + offsets, self.low, self.high)


CIRCUITS = {
    "three lines": Circuit(
        three_lines, (0.8, 1.2, 0.8, 1.5, 3, 6), (0.5,) * 3 + (1,) * 3, (1.5,) * 3 + (10,) * 3, 0.197291
    ),
    "five lines": Circuit(five_lines, (1.3, 1.7, 2.2, 2.9, 3.8), (1,) * 5, (5,) * 5, 0.021612),
    "low pass": Circuit(low_pass, (1, 1.2, 1.6, 1.2, 1), (0.3,) * 5, (3,) * 5, 0.090753),
    "matched load": Circuit(matched_load, (0.7, 1, 1.5, 1.5), (0.1, 0.1, 0.1, 0.5), (3, 3, 3, 4), 0.271302),
    "band pass": Circuit(
        band_pass,
        (3, 12, 12, 3, 0.88, 0.95, 0.88),
        (1.5, 6, 6, 1.5, 0.8, 0.8, 0.8),
        (6, 24, 24, 6, 1, 1, 1),
        0.055048,
    ),
}
