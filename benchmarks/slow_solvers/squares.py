"""Twelve least-squares problems of Moré and Wild, "Benchmarking derivative-free optimization algorithms"
(2009), from their standard starts. Each variable stays within three times its start's size, or within 3."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.optimize import least_squares

from studies.problem import Floats


@dataclass(frozen=True)
class Squares:
    residuals: Callable[[Floats], Floats]
    start: tuple[float, ...]

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        start = np.array(self.start)
        reach = 3 * np.where(start == 0, 1, abs(start))
        return start - reach, start + reach

    def least(self) -> float:
        """The least sum of squares in the start's basin. Freudenstein–Roth has a lower one in a corner."""
        return 2 * least_squares(self.residuals, self.start, bounds=self.bounds).cost


def rosenbrock(x: Floats) -> Floats:
    return np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]])


def helical_valley(x: Floats) -> Floats:
    turns = (np.arctan2(x[1], x[0]) / (2 * np.pi) + 0.25) % 1 - 0.25
    return np.array([10 * (x[2] - 10 * turns), 10 * (np.hypot(x[0], x[1]) - 1), x[2]])


def powell_singular(x: Floats) -> Floats:
    a, b, c, d = x
    return np.array([a + 10 * b, 5**0.5 * (c - d), (b - 2 * c) ** 2, 10**0.5 * (a - d) ** 2])


def freudenstein_roth(x: Floats) -> Floats:
    a, b = x
    return np.array([a - 13 + ((5 - b) * b - 2) * b, a - 29 + ((1 + b) * b - 14) * b])


def watson(x: Floats) -> Floats:
    t = np.arange(1, 30) / 29
    polynomial = np.polynomial.Polynomial(x)
    return np.append(polynomial.deriv()(t) - polynomial(t) ** 2 - 1, [x[0], x[1] - x[0] ** 2 - 1])


def box_3d(x: Floats) -> Floats:
    t = np.arange(1, 11) / 10
    return np.exp(-t * x[0]) - np.exp(-t * x[1]) - x[2] * (np.exp(-t) - np.exp(-10 * t))


def jennrich_sampson(x: Floats) -> Floats:
    i = np.arange(1, 11)
    return 2 + 2 * i - np.exp(i * x[0]) - np.exp(i * x[1])


def brown_dennis(x: Floats) -> Floats:
    t = np.arange(1, 21) / 5
    return (x[0] + t * x[1] - np.exp(t)) ** 2 + (x[2] + x[3] * np.sin(t) - np.cos(t)) ** 2


def chebyquad(x: Floats) -> Floats:
    integrals = [0 if degree % 2 else 1 / (1 - degree**2) for degree in range(1, len(x) + 1)]
    return chebvander(2 * x - 1, len(x))[:, 1:].mean(axis=0) - integrals


def brown_almost_linear(x: Floats) -> Floats:
    return np.append(x[:-1] + x.sum() - len(x) - 1, x.prod() - 1)


def bdqrtic(x: Floats) -> Floats:
    squares = x**2
    weighted = squares[:-4] + 2 * squares[1:-3] + 3 * squares[2:-2] + 4 * squares[3:-1] + 5 * squares[-1]
    return np.append(3 - 4 * x[:-4], weighted)


def cube(x: Floats) -> Floats:
    return np.append(x[0] - 1, 10 * (x[1:] - x[:-1] ** 3))


SQUARES = {
    "Rosenbrock": Squares(rosenbrock, (-1.2, 1)),
    "helical valley": Squares(helical_valley, (-1, 0, 0)),
    "Powell singular": Squares(powell_singular, (3, -1, 0, 1)),
    "Freudenstein–Roth": Squares(freudenstein_roth, (0.5, -2)),
    "Watson": Squares(watson, (0.5,) * 6),
    "Box 3D": Squares(box_3d, (0, 10, 20)),
    "Jennrich–Sampson": Squares(jennrich_sampson, (0.3, 0.4)),
    "Brown–Dennis": Squares(brown_dennis, (25, 5, -5, -1)),
    "Chebyquad": Squares(chebyquad, tuple(j / 7 for j in range(1, 7))),
    "Brown almost-linear": Squares(brown_almost_linear, (0.5,) * 10),
    "Bdqrtic": Squares(bdqrtic, (1,) * 8),
    "Cube": Squares(cube, (0.5,) * 5),
}
