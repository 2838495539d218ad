"""Turn a target into a microwave part that can be machined.

    >>> import inverse_design
    >>> result = inverse_design.run("mirror_milled")
    >>> result.designs[0].variables

``__all__`` is the whole public API. Each name is imported on first use, to keep start-up short.

Inside, each package imports only those after it: ``cli``, ``commands``, ``pages``, ``figures``, ``folders``,
``results``, ``exports``, ``study_file``, ``user_solvers``, ``reading``. Start with ``commands/run.py``.
Beside them stand the bundled ``examples``, ``plugins`` for extensions, ``progress`` and ``shadowing``.
"""

import importlib
from typing import TYPE_CHECKING, Any

from inverse_design.shadowing import refuse_shadowing

if TYPE_CHECKING:
    from forward.errors import InputError
    from inverse_design import plugins
    from inverse_design.commands.compare import Comparison, compare
    from inverse_design.commands.examples import examples
    from inverse_design.commands.export import export
    from inverse_design.commands.inspection import Inspection
    from inverse_design.commands.load import load
    from inverse_design.commands.report import report
    from inverse_design.commands.run import Run, run
    from inverse_design.commands.solve import Solution, solve
    from inverse_design.commands.sweep import Sweep, sweep
    from inverse_design.commands.tolerance import Tolerance, tolerance
    from inverse_design.results.run import Design

__all__ = [
    "Comparison",
    "Design",
    "InputError",
    "Inspection",
    "Run",
    "Solution",
    "Sweep",
    "Tolerance",
    "compare",
    "examples",
    "export",
    "load",
    "plugins",
    "report",
    "run",
    "solve",
    "sweep",
    "tolerance",
]

_HOMES = {
    "InputError": "forward.errors",
    "Design": "inverse_design.results.run",
    "Comparison": "inverse_design.commands.compare",
    "Solution": "inverse_design.commands.solve",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'inverse_design' has no attribute '{name}'")
    refuse_shadowing()
    if name == "plugins":
        return importlib.import_module("inverse_design.plugins")
    home = importlib.import_module(_HOMES.get(name, f"inverse_design.commands.{name.lower()}"))
    globals()[name] = getattr(home, name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
