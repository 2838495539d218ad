"""Parameter extraction: the coarse design that answers most like the fine model did."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import cycle

import numpy as np

from studies.local.options import DescentOptions
from studies.problem import (
    CoarseResponse,
    Floats,
    GoalSpec,
    Numbers,
    Outcome,
    Problem,
    Response,
    RowAxis,
    Variable,
)
from studies.sampling import even_draws
from studies.space import Space
from studies.surrogate.step import descend_on_model

BEYOND_THE_CUBE = 0.25
PULL = 0.02  # towards the prediction, which decides where the response does not
WEAKEST_ROW = 0.02  # of the whole response: a weaker row counts as this strong

# A detuned filter reflects everything, so the fit has false minima. Between these two, the mismatch may as
# well be the models' own difference.
GOOD_MISMATCH = 0.05
POOR_MISMATCH = 0.25
SCATTERED = 200
SCATTER_REACH = 0.3
MOST_RESTARTS = 12
NOISE_LEVEL = 5e-3  # of the strongest entry
DELAY_GAIN = 2.0  # a delay makes more false minima, so it must cut the mismatch by this factor

OPTIONS = DescentOptions(radius=0.05, precision=1e-3)

Transform = Callable[[Response], Response]


@dataclass(frozen=True)
class Extraction:
    """A coarse design, and how it stands to a fine response."""

    point: Floats  # it may lie beyond the cube
    response: Response  # of the coarse model there, moved to the fine model's reference planes
    phases: Response  # the factors e^{iφ} that moved it
    mismatch: float


class Extractor:
    """Minimises Σ_rows ‖e^{iφ} c(z) − f‖² / ‖f‖² + 0.02² ‖z − z_p‖² over the coarse design z.

    c and f are a row of the coarse and of the fine response, and z_p is a prediction. The phase φ = arg(cᴴ f)
    absorbs a difference of the reference planes. If those lie far apart, φ gains a term linear in frequency.
    """

    def __init__(self, space: Space, coarse: CoarseResponse, noisy: bool) -> None:
        self._space = space
        self._coarse = coarse
        self._noisy = noisy
        self._has_delay: bool | None = None  # the first extraction decides

    def respond(self, point: Floats) -> Outcome:
        """The coarse model's response at a point in or near the cube, or its failure."""
        return self._coarse.at(self._space.values_beyond(point))

    def extract(self, fine: Response, prediction: Floats, expected: float = 0.0) -> Extraction | None:
        """The best fit, or one with no more than the expected mismatch. None if the coarse model fails."""
        prediction = prediction.clip(-BEYOND_THE_CUBE, 1 + BEYOND_THE_CUBE)
        best = self._best_fit(fine, prediction, expected)
        if self._has_delay is None and best is not None:
            self._has_delay = best.mismatch > GOOD_MISMATCH and any(map(np.iscomplexobj, fine.values()))
            delayed = self._best_fit(fine, prediction, expected) if self._has_delay else None
            if delayed is not None and DELAY_GAIN * delayed.mismatch < best.mismatch:
                return delayed
            self._has_delay = False
        return best

    def _best_fit(self, fine: Response, prediction: Floats, expected: float) -> Extraction | None:
        """Fits from the prediction until one is good, and then from scattered points while all are poor."""
        transforms = [None, *_pole_removers(fine)]
        fits: list[Extraction] = []

        def is_within(enough: float) -> bool:
            return any(each.mismatch <= max(enough, expected) for each in fits)

        for transform in transforms:
            fits += self._fits(fine, prediction, transform, prediction)
            if is_within(GOOD_MISMATCH):
                break
        scattered = np.empty(0) if is_within(POOR_MISMATCH) else self._scattered(fine, prediction)
        for start, transform in zip(scattered, cycle(transforms)):
            fits += self._fits(fine, prediction, transform, start)
            if is_within(GOOD_MISMATCH):
                break
        return min(fits, key=lambda each: each.mismatch, default=None)

    def _fits(
        self, fine: Response, prediction: Floats, transform: Transform | None, start: Floats
    ) -> list[Extraction]:
        """One fit, which a fit of the transformed rows may lead up to; or none if the coarse model fails."""
        if transform is not None:
            start = self._descend(partial(self._misfit, fine, prediction, transform), start)
        point = self._descend(partial(self._misfit, fine, prediction, None), start)
        outcome = self.respond(point)
        if outcome.failure is not None:
            return []
        phases = self._phases(outcome.response, fine)
        moved = times(phases, outcome.response)
        return [Extraction(point, moved, phases, mismatch(moved, fine))]

    def _descend(self, misfit: Callable[[Floats], Outcome], start: Floats) -> Floats:
        sides = tuple(
            Variable(name, -BEYOND_THE_CUBE, 1 + BEYOND_THE_CUBE) if movable else Variable(name, held, held)
            for name, movable, held in zip(
                self._space.names, self._space.movable, start.tolist(), strict=True
            )
        )
        problem = Problem(sides, misfit, (GoalSpec("mismatch", rms=True),), noisy=self._noisy)
        return descend_on_model(problem, lambda points: list(map(misfit, points)), start, OPTIONS)

    def _scattered(self, fine: Response, prediction: Floats) -> Floats:
        """The most promising of many points around the prediction."""
        moves = SCATTER_REACH * even_draws(SCATTERED, len(prediction)) * self._space.movable
        points = (prediction + moves).clip(-BEYOND_THE_CUBE, 1 + BEYOND_THE_CUBE)
        misfits = (self._misfit(fine, prediction, None, point) for point in points)
        norms = [math.inf if each.failure else float(np.linalg.norm(each.goals[0])) for each in misfits]
        return points[np.argsort(norms, kind="stable")[:MOST_RESTARTS]]

    def _misfit(
        self, fine: Response, prediction: Floats, transform: Transform | None, point: Floats
    ) -> Outcome:
        outcome = self.respond(point)
        if outcome.failure is not None:
            return outcome
        coarse = outcome.response
        if transform is not None:
            coarse, fine = transform(coarse), transform(fine)
        differences = _differences(times(self._phases(coarse, fine), coarse), fine)
        residuals = [differences.real, differences.imag, PULL * (point - prediction)]
        return Outcome(goals=(np.concatenate(residuals),))

    def _phases(self, coarse: Response, fine: Response) -> Response:
        abscissae = self._coarse.abscissae if self._has_delay else {}
        if all(len(row) == 1 for row in comparable(fine).values()):  # their phases are all that there is
            return {name: np.ones(1) for name in fine}
        return {name: _phase(coarse[name].conj() * row, abscissae.get(name)) for name, row in fine.items()}


def times(factors: Response, response: Response) -> Response:
    return {name: factor * response[name] for name, factor in factors.items()}


def mismatch(response: Response, reference: Response) -> float:
    """The norm of the rows' differences, each relative to the reference's row."""
    return float(np.linalg.norm(_differences(response, reference)))


def _pole_removers(fine: Response) -> list[Transform]:
    """Levy's linearisation (1959), under which a fit finds a pass band that has moved far.

    A filter's 1 / S21 and S11 / S21 are entries of its transfer matrix. They have no poles, and are close to
    linear in each element. Weighted by the fine |S21|, they are of the size of the S-parameters. The row that
    is weakest on average is taken for S21. The second weighting leaves out what may be the solver's noise.
    """
    rows = {name: np.abs(row) for name, row in comparable(fine).items() if len(row) > 1 and row.all()}
    if not rows:
        return []
    divisor = min(rows, key=lambda name: np.log(rows[name]).mean())
    level = rows[divisor]
    names = [name for name, row in rows.items() if row.shape == level.shape]

    def divided(weights: Floats, response: Response) -> Response:
        factor = weights / response[divisor]
        return {name: factor if name == divisor else factor * response[name] for name in names}

    floor = NOISE_LEVEL * max(rows[name].max() for name in names)
    return [partial(divided, level), partial(divided, level * level**4 / (level**4 + floor**4))]


def comparable(response: Response) -> Response:
    """The complex curves, or else the complex numbers, or else all rows.

    A real row, such as a length, may differ between well-matched models, and so may a lone number's phase.
    """
    waves = {name: row for name, row in response.items() if np.iscomplexobj(row)}
    return {name: row for name, row in waves.items() if len(row) > 1} or waves or response


def _differences(response: Response, reference: Response) -> Numbers:
    reference = comparable(reference)
    sizes = np.array([np.linalg.norm(row) for row in reference.values()])
    sizes = np.maximum(sizes, WEAKEST_ROW * np.linalg.norm(sizes) or 1.0)
    rows = zip(reference.items(), sizes, strict=True)
    return np.concatenate([(response[name] - row) / size for (name, row), size in rows])


def _phase(products: Numbers, along: RowAxis | None) -> Numbers:
    """e^{iφ} for a row's products c* f. Along an abscissa, φ's slope is fitted to the turns between them."""
    if not np.iscomplexobj(products):
        return np.ones(1)
    delay: Numbers = np.ones(1)
    if along is not None:
        abscissa = along.values
        turns, spacings = products[:-1].conj() * products[1:], np.diff(abscissa)
        weights = np.abs(turns) * spacings
        delay = np.exp(
            1j * (abscissa - abscissa[0]) * (weights @ np.angle(turns)) / (weights @ spacings or 1.0)
        )
    return delay * np.exp(1j * np.angle(np.sum(delay.conj() * products)))
