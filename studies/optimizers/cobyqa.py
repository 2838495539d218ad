"""COBYQA, restarted."""

from studies.local.course import Course
from studies.local.direct import cobyqa as method
from studies.multistart.restarts import restart
from studies.optimizers.base import Search


def cobyqa(search: Search) -> None:
    """Lowers the worst miss, then the goal, with a quadratic model of every sample and limit."""
    restart(search, Course(method, squares=False))
