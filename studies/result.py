"""What a search tells its caller, on the way and at the end."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from studies.problem import Floats, Outcome, Response, RowAxis, Verdict

Status = Literal["met", "best_found", "not_met", "interrupted"]

UNVERIFIED = "The design was not solved again more finely; resume the run to verify it."


@dataclass(frozen=True)
class Progress:
    """The count so far, and the best evaluation's figures, which are infinite until there is one."""

    evaluations: int
    budget: int
    violation: float
    goals: tuple[float, ...]


@dataclass(frozen=True)
class Candidate:
    """A reported point."""

    point: Floats  # a value for every variable
    verdict: Verdict
    searched: Outcome  # what the search saw there
    verified: bool = True  # if there was no time for that, the verdict repeats `searched`, with no details


@dataclass(frozen=True)
class CoarseMatch:
    """A call of space mapping: the fine response, and that of the coarse design which is most like it."""

    number: int  # from 1
    values: Floats
    coarse_values: Floats
    fine: Response
    coarse: Response
    abscissae: Mapping[str, RowAxis]
    mismatch: float  # the norm of the rows' relative differences


@dataclass(frozen=True)
class SearchResult:
    """The end of a search."""

    status: Status
    stopped: str  # why, as a sentence
    evaluations: int
    budget: int
    seconds: float
    designs: tuple[Candidate, ...]  # best first; a front is in order of its first goal
    failures: int  # evaluations on which the solver failed; an impossible point is not one
    first_failure: str | None  # or, if there are no designs and no failures, why the points were impossible
    notes: tuple[str, ...]
    calls: int | None = None  # of the solver, those for verdicts too, if its outcomes count them
    refusal: str | None = None  # why the solver cannot serve the problem, if that ended the search
    shared_file: str | None = None  # one that the solver writes, if that kept the search to one worker
    hurried: bool = False  # Ctrl-C, an outage or the time limit ended it: the solver should be called no more
    matches: tuple[CoarseMatch, ...] = ()
