"""What is searched: a box of numbers, and a function that says how good a point in it is."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Numbers = NDArray[Any]  # real or complex
# Named rows, each one quantity of the solver over some conditions, such as S11 over a band.
Response = Mapping[str, Numbers]


@dataclass(frozen=True)
class Variable:
    """One side of the box. With ``low == high`` it is fixed."""

    name: str
    low: float
    high: float
    step: float | None = None  # only low, low + step, ... may be reported
    choice: bool = False  # whole numbers that name alternatives: a local method does not move it
    log: bool = False  # it is searched in its logarithm, and has no step
    listed: tuple[float, ...] = ()  # the only values that it takes, ascending from low to high

    def value_at(self, share: ArrayLike) -> Floats:
        """The value at a share of the way from ``low`` to ``high``. Listed values lie evenly apart."""
        share = np.asarray(share, dtype=float)
        if self.listed:
            return np.take(self.listed, np.rint(share * (len(self.listed) - 1)).astype(int))
        if self.log:  # this form is exact at both ends
            return np.clip(self.low ** (1 - share) * self.high**share, self.low, self.high)
        return self.low + share * (self.high - self.low)

    def share_of(self, value: ArrayLike) -> Floats:
        """The inverse of `value_at`; 0 for a fixed variable."""
        value = np.asarray(value, dtype=float)
        if self.listed:
            return np.interp(value, self.listed, np.linspace(0, 1, len(self.listed)))
        if self.log and self.low < self.high:
            return (np.log(np.fmax(value, self.low)) - np.log(self.low)) / (
                np.log(self.high) - np.log(self.low)
            )
        return (value - self.low) / (self.high - self.low or 1.0)

    def neighbours(self, value: float, share: float) -> list[float]:
        """The values one step to each side, or else this share of the way; none beyond the bounds."""
        if self.listed:
            below = [other for other in self.listed if other < value]
            above = [other for other in self.listed if other > value]
            return below[-1:] + above[:1]
        if self.log:
            factor = self.high**share / self.low**share
            sides = [value / factor, value * factor]
        else:
            step = self.step or share * (self.high - self.low)
            sides = [value - step, value + step]
        return [side for side in sides if self.low <= side <= self.high]


@dataclass(frozen=True)
class GoalSpec:
    """A figure to minimise: the largest of its samples, or their root mean square."""

    name: str
    rms: bool = False
    good_enough: float | None = None  # at or below it, the search has succeeded


class Cause(Enum):
    """What a failure is put down to. Until some evaluation succeeds, this decides how soon a search stops."""

    POINT = auto()  # the solver may do better elsewhere
    LIKELY_PROBLEM = auto()  # such as a metric's name that looks misspelt
    PROBLEM = auto()  # the solver cannot give what is asked of it


@dataclass(frozen=True, slots=True)
class Outcome:
    """One evaluation. Within one problem, every outcome that did not fail has the same shapes."""

    # For each target, (conditions, residuals) in units of its tolerance: met if no row's norm exceeds 1.
    targets: tuple[Floats, ...] = ()
    # For each goal, its samples. Lower is better.
    goals: tuple[Floats, ...] = ()
    # Inside every constraint if none is above 0. Each is scaled by the size of its limit.
    constraints: Floats = field(default_factory=lambda: np.empty(0))
    # What the figures above were computed from, where that is smoother than they are. See `Problem.scorer`.
    response: Response = field(default_factory=dict)
    # Why there are no numbers: the solver's message, or what is impossible about the point.
    failure: str | None = None
    # The point is no structure. That is infeasible, not a fault of the solver.
    impossible: bool = False
    cause: Cause = Cause.POINT
    # What the solver answered, as a JSON object. The log keeps it, and whenever the same point is evaluated
    # or verified again, it is passed as a second argument.
    answers: bytes | None = None
    calls: int | None = None  # of the solver, if they are counted


@dataclass(frozen=True)
class Verdict:
    """A point, judged again by finer solves and between the samples of its bands."""

    outcome: Outcome
    # For polishing a point that slipped: the same box, with finer solves or with the worst points added.
    sharper: "Problem | None" = None
    # Whatever the caller wants back with a reported design. The search does not look at it.
    details: Any = None


@dataclass(frozen=True)
class LeadIn:
    """An easier problem to search first. Its evaluations count, but its points only become starts."""

    problem: "Problem"
    lift: Callable[[Floats], Sequence[Floats]]
    abridged: bool = False  # it is the same problem, under fewer of its conditions


# The outcome at some values if the solver gave this response. It solves nothing, and does not raise.
Scorer = Callable[[Floats, Response], Outcome]


class RowAxis(NamedTuple):
    """What a row of a response runs along."""

    name: str
    values: Floats  # ascending


@dataclass(frozen=True)
class CoarseResponse:
    """A coarse model, read at the conditions of the fine one."""

    # An outcome with the response alone, or a failure. The values may lie somewhat beyond the box.
    at: Callable[[Floats], Outcome]
    abscissae: Mapping[str, RowAxis] = field(default_factory=dict)  # of the rows that have one


@dataclass(frozen=True)
class CoarseModel:
    """A cheap model of the same part. Its evaluations are neither counted nor logged."""

    problem: "Problem"
    lift: Callable[[Floats], Floats]  # from the values of its variables to those of the fine model's
    responder: Callable[[Floats, Outcome], CoarseResponse]  # takes an evaluation, as `Problem.scorer` does
    start: Floats | None = None  # a fine design that is tuned already, to call before the coarse optimum


@dataclass(frozen=True)
class Problem:
    """A search problem. Its functions are pure and can be pickled with cloudpickle."""

    variables: tuple[Variable, ...]
    evaluate: Callable[..., Outcome]  # takes a value for every variable; may raise or give NaN
    goals: tuple[GoalSpec, ...] = ()
    has_targets: bool = False
    starts: tuple[Floats, ...] = ()  # the most promising first
    verify: Callable[..., Verdict] | None = None  # None: an evaluation is the last word
    lead_in: LeadIn | None = None
    # Its starts, or those from its lead-in, lie near the best optimum: they come from a synthesis, or from a
    # cheaper model of this very problem. `auto` then adds starts of its own only while a limit is unmet.
    well_started: bool = False
    # For outcomes that have a response. It takes the values and the outcome of one evaluation, since a solver
    # may choose its own samples.
    scorer: Callable[[Floats, Outcome], Scorer] | None = None
    coarse: CoarseModel | None = None  # it needs a scorer
    expensive: bool = False  # the search is frugal, and spreads single evaluations over the workers
    noisy: bool = False  # it may round or scatter, so the step of a finite difference is found by trial
    exact: bool = False  # `verify`, or a second evaluation, would only repeat an evaluation's figures
    may_crash: bool = False  # it may also hang
    # By default a solver that may crash gets a process of its own, so that a crash costs one evaluation.
    # Not so a function of the caller's, who expects to see what it changes.
    in_caller: bool = False
    # Names a file that the solver has written since this was first called, which two calls at once may share.
    written_file: Callable[[], str | None] | None = None
    name: str = ""  # tells the log's entries for a lead-in or a sharper problem from the main one's
