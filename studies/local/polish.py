"""Mending a design that slipped when it was solved more finely."""

from studies.local.course import POLISH_REACH, Course
from studies.local.descent import descend
from studies.optimizers.base import Probe
from studies.problem import Floats
from studies.trial import Trial

PRECISION = 1e-3  # of what there is to regain


def polish(probe: Probe, start: Floats) -> Trial:
    """The best trial near a start. It moves only ``space.movable``, and returns when its allowance is spent.

    A member of a Pareto set only steps back inside its limits, and so keeps its place on the front.
    """
    course = Course(reach=POLISH_REACH, precision=PRECISION, lowers_goal=len(probe.space.goals) == 1)
    return descend(probe, probe.evaluate_one(start), course).trial
