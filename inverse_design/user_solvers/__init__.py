"""Call a user's own solver, a Python function or a program, so that no fault of it ends a search.

Start with ``python`` and ``command``, the two kinds. ``answers`` reads what they return, and ``faults`` words
what went wrong. ``children``, ``supervisor`` and ``serving`` run a call in a process that can be killed.
"""

from inverse_design.user_solvers.command import CommandSolver
from inverse_design.user_solvers.faults import SolverFault
from inverse_design.user_solvers.python import PythonSolver

__all__ = ["CommandSolver", "PythonSolver", "SolverFault"]
