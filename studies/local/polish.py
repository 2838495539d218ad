"""Mending a design that slipped when it was solved more finely."""

from studies.local.descent import POLISH_REACH, Descent
from studies.optimizers.base import Probe
from studies.problem import Floats
from studies.trial import Trial

POLISH_PRECISION = 1e-4


def polish(probe: Probe, start: Floats) -> Trial:
    """The best trial near a start. It moves only ``space.movable``, and returns when its allowance is spent.

    A member of a Pareto set only steps back inside its limits, and so keeps its place on the front.
    """
    several = len(probe.space.goals) > 1
    descent = Descent(reach=POLISH_REACH, precision=POLISH_PRECISION, lowers_goal=not several)
    return descent(probe, start).trial
