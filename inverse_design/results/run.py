"""The result of a search."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from forward.errors import InputError
from inverse_design.results.stored import FORMAT, number_or_infinite

if TYPE_CHECKING:
    import pandas as pd

DesignChoice = int | str  # a number from 0, or "knee"


@dataclass(frozen=True)
class Design:
    """One design. Its figures come from the final solves, in the units that ``Run.units`` names."""

    variables: dict[str, float]
    structure: dict[str, Any]  # a plain input for ``solve``
    metrics: dict[str, float]  # under conditions, the worst case
    error_estimate: float | None  # None from a user's own solver, which gives none
    missed: list[str]  # the metrics that miss their target or constraint
    standard_errors: dict[str, float]  # of the variables of a fit
    searched: dict[str, float] = field(repr=False)  # the goals and misses as the search saw them
    point: list[float] = field(repr=False)  # as the log has it
    unreached: list[str] = field(default_factory=list)  # the goals that fall short of their good_enough


@dataclass(frozen=True)
class RunData:
    """The data of ``inverse_design.Run``, which adds the plots."""

    status: Literal["met", "best_found", "not_met", "interrupted"]
    stopped: str  # why
    evaluations: int
    seconds: float
    designs: list[Design]
    units: dict[str, str]  # of each variable and metric that has one
    wanted: dict[str, str]  # what was asked of each metric
    budget: int
    failures: int  # evaluations on which the solver failed
    notes: list[str]
    pareto: dict[str, Any] | None  # with several goals: goals, hypervolume, its reference point, and the knee
    folder: Path
    conditions: dict[str, str] = field(default_factory=dict)  # under which each metric was taken
    calls: int | None = None  # of a user's own solver, the final check's too
    format: int = field(default=FORMAT, repr=False)  # in which it is stored

    @property
    def falls_short(self) -> bool:
        """Whether ``good_enough`` was given, and no design reaches it."""
        return bool(self.designs) and all(design.unreached for design in self.designs)

    @property
    def table(self) -> "pd.DataFrame":
        """One row for each design: its variables, its metrics and its error estimate."""
        import pandas as pd

        rows = [
            {**design.variables, **design.metrics, "error_estimate": design.error_estimate}
            for design in self.designs
        ]
        table = pd.DataFrame(rows).rename_axis("design")
        if self.pareto is not None:
            table["knee"] = table.index == self.pareto["knee"]
        return table

    def design_number(self, choice: DesignChoice) -> int:
        """The place among ``designs`` that a number, or ``"knee"``, stands for."""
        text = str(choice).strip().lower()
        if not self.designs:
            raise InputError("", "holds no design, since its run found none", str(self.folder))
        if text == "knee" and self.pareto is not None:
            return self.pareto["knee"]
        if text in map(str, range(len(self.designs))):
            return int(text)
        what = "knee, which only a Pareto set has" if text == "knee" else f"design {text[:40]}"
        last = len(self.designs) - 1
        fix = "choose 0" + (f" to {last}" if last else "") + (", or knee" if self.pareto else "")
        raise InputError("design", f"there is no {what}; {fix}", str(self.folder))

    def to_dict(self) -> dict[str, Any]:
        """What ``result.json`` holds."""
        stored = {"format": self.format, **asdict(self)}
        del stored["folder"]
        for design in stored["designs"] if self.format == 1 else ():
            del design["unreached"]  # it was not recorded, so an empty list might be false
        return stored


def restore_run(stored: dict[str, Any], folder: Path) -> RunData:
    """A run from its ``result.json``."""
    designs = []
    for design in stored["designs"]:
        numbers = {
            key: {name: number_or_infinite(value) for name, value in design[key].items()}
            for key in ("metrics", "standard_errors", "searched")
        }
        designs.append(Design(**design | numbers))
    others = {key: value for key, value in stored.items() if key != "designs"}
    return RunData(**others, designs=designs, folder=folder)
