"""Nelder–Mead, restarted."""

from studies.local.descent import Descent
from studies.local.direct import nelder_mead as method
from studies.multistart.restarts import restart
from studies.optimizers.base import Search


def nelder_mead(search: Search) -> None:
    """Lowers the worst miss, then the goal, with a penalty for leaving the limits."""
    restart(search, Descent(method, squares=False))
