"""Nelder–Mead, restarted."""

from studies.local.course import Course
from studies.local.direct import nelder_mead as method
from studies.multistart.restarts import restart
from studies.optimizers.base import Search


def nelder_mead(search: Search) -> None:
    """Lowers the worst miss, then the goal, with a penalty for leaving the limits."""
    restart(search, Course(method, squares=False))
