"""Call a user's own solver, a Python function or a program, so that no fault of it ends a search."""

from inverse_design.user_solvers.command import CommandSolver
from inverse_design.user_solvers.faults import SolverFault
from inverse_design.user_solvers.python import PythonSolver

__all__ = ["CommandSolver", "PythonSolver", "SolverFault"]
