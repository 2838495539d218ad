"""The choices of one descent, and where it ended."""

from typing import NamedTuple

from studies.local.aim import FIRST_GOAL, Aim
from studies.local.minimax import slsqp
from studies.local.program import Method
from studies.local.progress import NO_RIVALS, Rivals
from studies.trial import Trial

REACH = 0.1
POLISH_REACH = 0.01


class Course(NamedTuple):
    """How to descend."""

    method: Method = slsqp
    squares: bool = True  # targets and rms goals go to least squares, whatever the method
    fallback: Method | None = None  # goes on where the method is stopped by a kink, by noise or by failures
    aim: Aim = FIRST_GOAL
    rivals: Rivals = NO_RIVALS
    reach: float = REACH  # the length of a first step, as a share of the ranges
    precision: float = 1e-6  # a gain under this share of the value is not worth further steps
    lowers_goal: bool = True  # or else it ends once the limits hold
    patient: bool = False  # it goes on towards limits that it will not meet, for the nearest miss


class Ending(NamedTuple):
    """Where a descent ended."""

    trial: Trial
    abandoned: bool = False  # short of an optimum, as it could not beat its rivals or was joining one
    unfinished: bool = False  # its allowance ran out
