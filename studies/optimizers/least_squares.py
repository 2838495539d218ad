"""Least squares, restarted."""

from studies.local.course import Course
from studies.local.levels import levels as method
from studies.multistart.restarts import restart
from studies.optimizers.base import Search


def least_squares(search: Search) -> None:
    """Fits targets and rms goals directly, and any other goal by the method of levels."""
    restart(search, Course(method))
