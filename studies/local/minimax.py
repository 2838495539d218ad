"""The least worst case under limits, by sequential quadratic programming: SciPy's SLSQP (Kraft, 1988).

max_i f_i(x) has kinks, so SLSQP gets its smooth epigraph form: minimise t over z = (x, t), with f_i(x) ≤ t.
"""

import numpy as np
from scipy.optimize import minimize

from studies.local.stopping import StopDescent
from studies.local.subproblem import Subproblem
from studies.problem import Floats

MOST_ITERATIONS = 1000
ACCURACY = 1e-15  # SLSQP's own test is not scale-free, so ours decide
SHORTEST_STEP = 1e-8
CAUTION = 10  # a step is tried unless this many times its predicted gain is negligible
FAILED = 1e3  # stands for the scaled value where there is none; the line search then backs off
MOST_FAILURES = 5  # it cannot slide along the edge of a region that fails, and would only creep


def slsqp(subproblem: Subproblem, radius: float) -> None:
    """Sequential quadratic programming on the vector of samples."""
    if subproblem.steepness == 0:
        return
    size = len(subproblem.origin)
    # SLSQP's first step is minus the gradient, so the scale sets its length.
    epigraph = _Epigraph(subproblem, scale=subproblem.steepness / subproblem.first_step(radius))
    minimize(
        epigraph.value,
        np.append(subproblem.origin, 0.0),
        jac=epigraph.gradient,
        method="SLSQP",
        bounds=[(0, 1)] * size + [(None, None)],
        constraints={"type": "ineq", "fun": epigraph.slacks, "jac": epigraph.slack_slopes},
        options={"maxiter": MOST_ITERATIONS, "ftol": ACCURACY},
    )


class _Epigraph:
    """The functions of z = (x, t) that SLSQP calls.

    They answer as if t were the worst sample at x. The line search then sees the true worst
    case, and cannot step onto a resonance in a sample that was slack.
    """

    def __init__(self, subproblem: Subproblem, scale: float) -> None:
        self._subproblem = subproblem
        self._problem = subproblem.problem
        self._scale = scale
        self._offset = subproblem.first.worst
        self._sample_count = len(subproblem.first.samples)
        self._slack_count = self._sample_count + len(subproblem.first.limits)
        self._failures = 0
        self._iterate: Floats | None = None

    def value(self, z: Floats) -> float:
        if self._iterate is not None and self._is_futile(self._iterate, z):
            raise StopDescent
        if (here := self._subproblem.read(z[:-1])) is not None:
            return (here.worst - self._offset) / self._scale
        self._failures += 1
        if self._failures > MOST_FAILURES:
            raise StopDescent
        return FAILED

    def gradient(self, z: Floats) -> Floats:
        if (here := self._subproblem.read(z[:-1])) is None:
            raise StopDescent
        self._subproblem.end_iteration(outside_value=here.worst)
        self._iterate = z.copy()
        gradient = np.zeros(len(z))
        gradient[-1] = 1.0
        return gradient

    def slacks(self, z: Floats) -> Floats:
        if (here := self._subproblem.read(z[:-1])) is None:
            return np.zeros(self._slack_count)
        return np.concatenate(((here.worst - here.samples) / self._scale, -here.limits))

    def slack_slopes(self, z: Floats) -> Floats:
        slopes = np.zeros((self._slack_count, len(z)))
        slopes[:, :-1] = -self._problem.slopes_of(self._figures, z[:-1])
        slopes[: self._sample_count, -1] = 1.0
        return slopes

    def _figures(self, values: Floats) -> Floats:
        samples = self._subproblem.samples(values) / self._scale
        return np.concatenate((samples, self._subproblem.limits(values)), axis=-1)

    def _is_futile(self, iterate: Floats, z: Floats) -> bool:
        """Whether a step is too short to resolve, or promises next to nothing: its change of t."""
        *moves, gain = np.abs(z - iterate).tolist()
        if not max(moves) > SHORTEST_STEP:
            return True
        subproblem = self._subproblem
        futile = subproblem.stopping.negligible(CAUTION * gain * self._scale, subproblem.least)
        return futile and subproblem.limits.hold(self._problem.values(iterate[:-1]))
