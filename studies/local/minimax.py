"""The least worst case under limits, by SciPy's SLSQP: minimise t with every sample at most t."""

import numpy as np
from scipy.optimize import minimize

from studies.local.aim import slopes_of
from studies.local.program import Program
from studies.local.progress import Halt
from studies.problem import Floats

MOST_ITERATIONS = 1000
ACCURACY = 1e-15  # SLSQP's own test is not scale-free, so `Progress` decides
SHORTEST_STEP = 1e-8
FAILED = 1e3  # stands for the scaled value where there is none; the line search then backs off
HAN = True


def slsqp(program: Program, reach: float) -> None:
    """Sequential quadratic programming on the vector of samples."""
    if program.steepness == 0:
        return
    # SLSQP's first step is minus the gradient, so the scale sets its length.
    epigraph = _Epigraph(program, scale=program.steepness / (reach * max(1, len(program.origin) / 4) ** 0.5))
    minimize(
        epigraph.value,
        np.append(program.origin, 0.0),
        jac=epigraph.gradient,
        method="SLSQP",
        bounds=[(0, 1)] * len(program.origin) + [(None, None)],
        constraints={"type": "ineq", "fun": epigraph.slacks, "jac": epigraph.slack_slopes},
        options={"maxiter": MOST_ITERATIONS, "ftol": ACCURACY},
    )


class _Epigraph:
    """The functions of z = (x, t) that SLSQP calls."""

    def __init__(self, program: Program, scale: float) -> None:
        self.program = program
        self.landscape = program.landscape
        self.scale = scale
        self.offset = program.first_samples.max()
        self.sample_count = len(program.first_samples)
        self.iterate: Floats | None = None

    def value(self, z: Floats) -> float:
        x = z[:-1]
        if self.iterate is not None and not np.abs(x - self.iterate).max() > SHORTEST_STEP:
            raise Halt
        if self.program.merit(x) == np.inf:
            return FAILED
        if not HAN and self.sample_count > 1:
            return z[-1]
        return (self.program.samples(self.landscape.values(x)).max() - self.offset) / self.scale

    def gradient(self, z: Floats) -> Floats:
        if self.landscape.visit(z[:-1]).values is None:
            raise Halt
        self.program.end_iteration()
        self.iterate = z[:-1].copy()
        gradient = np.zeros(len(z))
        gradient[-1] = 1.0
        return gradient

    def slacks(self, z: Floats) -> Floats:
        values = self.landscape.visit(z[:-1]).values
        if values is None:
            return np.zeros(self.sample_count + self.program.limit_count)
        samples = self.program.samples(values)
        top = samples.max() if HAN or self.sample_count == 1 else z[-1] * self.scale + self.offset
        return np.concatenate(((top - samples) / self.scale, -self.program.limits(values)))

    def slack_slopes(self, z: Floats) -> Floats:
        slopes = np.zeros((self.sample_count + self.program.limit_count, len(z)))
        slopes[:, :-1] = -slopes_of(self._figures, self.landscape, z[:-1])
        slopes[: self.sample_count, -1] = 1.0
        return slopes

    def _figures(self, values: Floats) -> Floats:
        samples = self.program.samples(values) / self.scale
        return np.concatenate((samples, self.program.limits(values)), axis=-1)
