"""Call a user's own solver, a Python function or a program, so that no fault of it ends a search.

Start with ``python`` and ``command``, the two kinds. ``calls`` keeps the calls of one design.

- ``answers`` and ``answer_files`` read what a call returns, and ``faults`` words what went wrong.
- ``user_files`` loads a function, ``fingerprints`` tells a change in it, and ``printing`` diverts its text.
- ``scratch`` gives a call a folder and files of its own, and ``writes`` notices calls that share theirs.
- ``children``, ``supervisor`` and ``serving`` run a call in a process that can be killed.
"""

from inverse_design.user_solvers.answers import Answer
from inverse_design.user_solvers.command import CommandSolver
from inverse_design.user_solvers.faults import LikelyMistake, Refusal, SolverFault
from inverse_design.user_solvers.python import PythonSolver

__all__ = ["Answer", "CommandSolver", "LikelyMistake", "PythonSolver", "Refusal", "SolverFault"]
