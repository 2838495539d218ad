"""What the author of a structure, an objective or an optimizer needs. See docs/extending.md."""

from typing import Any

from forward.keys import Complex, Keys, Length, Real, Whole
from forward.metrics import Metric, Quantity
from forward.outline import Block, Dimension, Outline, Shape, View
from forward.outputs import Curve
from forward.refinement import refine
from forward.registry import STRUCTURES
from forward.structure import Grating, OwnUnit, Structure
from inverse_design.study_file.models.user_solver import USER_SOLVER_TYPES
from objectives.demands import Goal, Limit, Signal, Target
from objectives.objective import Objective, Setting
from objectives.registry import OBJECTIVES
from studies.interface import Search
from studies.optimizers.registry import OPTIMIZERS, Entry

__all__ = [
    "Block",
    "Complex",
    "Curve",
    "Dimension",
    "Goal",
    "Grating",
    "Keys",
    "Length",
    "Limit",
    "Metric",
    "Objective",
    "Outline",
    "OwnUnit",
    "Quantity",
    "Real",
    "Search",
    "Setting",
    "Shape",
    "Signal",
    "Structure",
    "Target",
    "View",
    "Whole",
    "refine",
    "register",
]

_BUILT_IN = frozenset([*STRUCTURES, *USER_SOLVER_TYPES, *OBJECTIVES, *OPTIMIZERS])


def register(name: str, plugin: Any) -> None:
    """Offer a ``Structure`` or an ``Objective`` class, or an optimizer function, to this process's studies.

    A second call with the same name replaces the first, as when a notebook's cell is run again.
    """
    if name in _BUILT_IN or name != name.strip().lower() or not name:
        raise ValueError(f"a plug-in needs a name in lower case that is not built in; got '{name}'")
    if isinstance(plugin, type) and issubclass(plugin, Structure):
        STRUCTURES[name] = plugin
    elif isinstance(plugin, type) and issubclass(plugin, Objective):
        OBJECTIVES[name] = plugin
    elif callable(plugin) and not isinstance(plugin, type):
        OPTIMIZERS[name] = Entry(plugin)
    else:
        raise TypeError(
            f"a plug-in is a Structure or Objective class, or an optimizer function; got {plugin!r}"
        )
