"""What a local method sees of a problem: figures and their slopes along the variables that may move."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from studies.local.layout import Figures, Layout, flatten
from studies.optimizers.base import Probe
from studies.problem import Floats
from studies.trial import Trial

# Difference steps, as shares of a range.
STEP = 1e-7
DRAFT_STEP = 1e-6  # for solves that are only as smooth as their tables
WIDER_STEPS = (1e-5, 1e-3, 1e-2)  # for a user's solver, if it rounds or is noisy
IDLE_TEST_STEP = 1e-2  # a variable is idle if even this step changes nothing
IDLE_SPELL = 8  # an idle variable is tried again after so many Jacobians, as the others have moved by then
CHAIN_STEP = 1e-6
RECENT = 5
KINK_WIDTH = 1e-3  # slopes that turn by a good part of the steepest within this distance are not smooth
KINK_TURN = 0.2
SMOOTH_BEND = 0.02  # a step suits if the second difference is under this share of the first


class GoodEnough(Exception):
    """A point was found at which nothing more is asked."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial


class Visit(NamedTuple):
    """A trial and its flat vector, which is None if it failed."""

    trial: Trial
    values: Floats | None


class Landscape:
    """The surroundings of a start that did not fail. A position ``x`` lists the movable variables only.

    No position is evaluated twice. Stepped variables move smoothly; `grid` brings them back.
    """

    def __init__(self, probe: Probe, start: Trial, movable: NDArray[np.bool_] | None = None) -> None:
        self.probe = probe
        self.free = np.flatnonzero(probe.space.movable if movable is None else movable)
        self.layout = Layout(start.outcome, tuple(goal.rms for goal in probe.space.goals))
        self.drafted = probe.space.problem.verify is not None
        self._origin = start.point
        self._visits = {self.position(start).tobytes(): Visit(start, flatten(start.outcome))}
        self._slopes: dict[bytes, Floats] = {}
        self._step = DRAFT_STEP if self.drafted else STEP
        self._effective = np.zeros(len(self.free), dtype=bool)
        self._idle = np.zeros(len(self.free), dtype=bool)
        self._calibrated = not probe.space.problem.foreign
        self._can_be_good_enough = any(goal.good_enough is not None for goal in probe.space.goals)

    @property
    def trials(self) -> list[Trial]:
        """Every trial so far, but for those of the differences."""
        return [visit.trial for visit in self._visits.values()]

    @property
    def rough(self) -> bool:
        """Whether the latest steps met failures, or a kink or noise in a goal's worst sample."""
        if any(visit.values is None for visit in list(self._visits.values())[-RECENT:]):
            return True
        places = np.array([np.frombuffer(key) for key in self._slopes])
        if len(places) < 2:
            return False
        near = np.abs(places - places[-1]).max(axis=1) < KINK_WIDTH
        values = self.values(places[-1])
        for goal in self.layout.goals:
            worst = goal.start + values[goal].argmax()
            slopes = np.array([slopes[:, worst] for slopes in self._slopes.values()])
            turns = np.linalg.norm(slopes[near] - slopes[-1], axis=1)
            if turns.max() > KINK_TURN * np.linalg.norm(slopes, axis=1).max():
                return True
        return False

    def position(self, trial: Trial) -> Floats:
        return trial.point[self.free]

    def visit(self, x: Floats) -> Visit:
        """Evaluate at a position, moved into the cube."""
        x = x.clip(0.0, 1.0)
        key = x.tobytes()
        if key not in self._visits:
            trial = self._evaluate(x[None])[0]
            self._visits[key] = Visit(trial, flatten(trial.outcome))
            if self._can_be_good_enough and self.probe.space.reached(trial):
                raise GoodEnough(trial)
        return self._visits[key]

    def values(self, x: Floats) -> Floats:
        """The flat vector at a position that did not fail."""
        values = self.visit(x).values
        assert values is not None
        return values

    def slopes(self, x: Floats) -> Floats:
        """One-sided differences of the flat vector, a row for each variable, where it did not fail."""
        x = x.clip(0.0, 1.0)
        key = x.tobytes()
        if key not in self._slopes:
            if not self._calibrated:
                self._step = self._quiet_step(x)
                self._calibrated = True
            self._slopes[key] = self._differences(x)
        return self._slopes[key]

    def slopes_of(self, figures: Figures, x: Floats) -> Floats:
        """The Jacobian (figures, variables), by the chain rule and so with no further evaluations."""
        values, change = self.values(x), CHAIN_STEP * self.slopes(x)
        ahead, behind = figures(np.array([values + change, values - change]))
        return (ahead - behind).T / (2 * CHAIN_STEP)

    def _differences(self, x: Floats) -> Floats:
        """One batch as a rule. A variable that has never had an effect is mostly left out."""
        centre = self.values(x)
        slopes = np.zeros((len(x), len(centre)))
        asked = ~self._idle | (len(self._slopes) % IDLE_SPELL == 0)
        slopes[asked] = self._quotients(x, centre, asked, self._step)
        flat = ~slopes.any(axis=1)
        if not flat.any():
            self._effective[:] = True
            self._idle[:] = False
            return slopes

        if (flat & self._effective).any():  # the figures have changed their form, so others may have woken
            slopes[~asked] = self._quotients(x, centre, ~asked, self._step)
        doubtful = flat & ~self._effective & ~self._idle
        slopes[doubtful] = self._quotients(x, centre, doubtful, IDLE_TEST_STEP)
        self._effective |= slopes.any(axis=1)
        self._idle = ~self._effective
        return slopes

    def _quotients(self, x: Floats, centre: Floats, asked: NDArray[np.bool_], size: float) -> Floats:
        """A step points into the cube, and is turned round if it fails. If that fails too, the slope is 0."""
        along = np.flatnonzero(asked)
        quotients = np.zeros((len(along), len(centre)))
        steps = np.where(x[along] + size <= 1, size, -size)
        pending = list(range(len(along)))
        for _ in ("forwards", "backwards"):
            if not pending:
                break
            positions = np.repeat(x[None], len(pending), axis=0)
            positions[range(len(pending)), along[pending]] += steps[pending]
            failed = []
            for row, trial in zip(pending, self._evaluate(positions), strict=True):
                if (values := flatten(trial.outcome)) is not None:
                    quotients[row] = values - centre
                elif 0 <= x[along[row]] - steps[row] <= 1:
                    failed.append(row)
            if failed:
                steps[failed] *= -1
            pending = failed
        return quotients / steps[:, None]

    def _quiet_step(self, x: Floats) -> float:
        """The least step over which the solver's noise is small beside its slope."""
        centre = self.values(x)
        # Unequal shares, so that slopes of opposite sign do not cancel.
        inwards = np.where(x < 0.5, 1.0, -1.0) * np.sqrt(np.linspace(1.0, 0.3, len(x)))
        quietest, least_bend = STEP, math.inf
        for step in (STEP, *WIDER_STEPS):
            trials = self._evaluate(x + np.outer([step, 2 * step], inwards))
            near, far = (flatten(trial.outcome) for trial in trials)
            if near is None or far is None:
                break
            rise = np.linalg.norm(near - centre)
            if rise == 0:
                continue
            bend = float(np.linalg.norm(far - 2 * near + centre) / rise)
            if bend < least_bend / 2:
                quietest, least_bend = step, bend
            if bend < SMOOTH_BEND:
                break
        return quietest

    def _evaluate(self, positions: Floats) -> list[Trial]:
        if len(self.free) == len(self._origin):
            return self.probe.evaluate(positions, smooth=True)
        points = np.repeat(self._origin[None], len(positions), axis=0)
        points[:, self.free] = positions
        return self.probe.evaluate(points, smooth=True)
