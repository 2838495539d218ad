"""SLSQP, restarted."""

from studies.local.course import Course
from studies.local.minimax import slsqp as method
from studies.multistart.restarts import restart
from studies.optimizers.base import Search


def slsqp(search: Search) -> None:
    """Lowers the worst miss until the targets are met, then the goal's worst sample within them."""
    restart(search, Course(method, squares=False))
