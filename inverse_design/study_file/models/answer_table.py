"""One answer of a user's solver as a table, in which a study's metrics are looked up at its conditions."""

import difflib
import re
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import NamedTuple, NoReturn

import numpy as np

from forward.arrays import Floats
from forward.errors import MOST_NAMES_LISTED
from forward.outputs import Chart, Output
from inverse_design.reading.units import Unit, heading
from inverse_design.user_solvers import Answer, LikelyMistake, Refusal, SolverFault

SAME_FREQUENCY = 1e-6  # relative; files hold seven digits or so
MOST_CHARTS = 4
LEAST_LIKENESS = 0.7  # of a misspelt name to the right one, as difflib measures it


class FrequencyKey(NamedTuple):
    """The key to which an answer's own frequencies belong."""

    path: str
    unit: Unit | None

    def shown(self, value: float) -> str:
        return f"{value:.7g} {self.unit.symbol}" if self.unit else f"{value:.7g}"


class AnswerTable:
    """An answer's metrics, each a number or an array along the keys in ``grids``."""

    def __init__(self, answer: Answer, sent: Mapping[str, Floats], frequency: FrequencyKey | None) -> None:
        """``sent`` has the values that each swept key was given."""
        self.grids = dict(sent)
        self.has_own_frequencies = False
        self._frequency = frequency
        if answer.frequencies is not None:
            self._take_frequencies(answer.frequencies, answer.in_hertz)
        self.shape = tuple(len(grid) for grid in self.grids.values())
        self.metrics = answer.along(self.shape)

    def _take_frequencies(self, frequencies: Floats, in_hertz: bool) -> None:
        key = self._frequency
        if self.grids.keys() - {key and key.path}:
            raise Refusal.of(
                "solver.sweeps", "this kind of answer runs along the frequency alone; sweep only that"
            )
        if key is None or (key.unit is None and len(self.grids.get(key.path, [0])) == len(frequencies)):
            # Bare numbers may be in any unit, so they stand for the answer's frequencies in turn.
            self.grids = self.grids or ({"": frequencies} if len(frequencies) == 1 else {})
            return
        self.grids = {key.path: frequencies / (key.unit.si if key.unit and in_hertz else 1.0)}
        self.has_own_frequencies = True

    def places(self, wanted: Mapping[str, Floats]) -> tuple[np.ndarray, ...] | None:
        """The indices of some values of the keys, or None if one is not among the answer's."""
        places = []
        for path, grid in self.grids.items():
            values = wanted.get(path, grid)
            nearest = _nearest(grid, values)
            if not np.allclose(grid[nearest], values, rtol=SAME_FREQUENCY, atol=0):
                return None
            places.append(nearest)
        return tuple(places)

    @property
    def numbers(self) -> list[str]:
        """The names of the metrics that are numbers."""
        return [name for name, value in self.metrics.items() if value is not False]

    @cached_property
    def curves(self) -> dict[str, np.ndarray]:
        """The metrics that run along the grids."""
        return {name: value for name, value in self.metrics.items() if isinstance(value, np.ndarray)}

    def column(
        self, name: str, wanted: Mapping[str, Floats], count: int, asked: Mapping[str, bool]
    ) -> np.ndarray:
        """A metric at ``count`` conditions. Each key has one value in ``wanted``, or one for each of them.

        ``asked`` says of each metric that a demand reads whether an objective does. False is never a number,
        and True is 1 unless an objective reads it: a constraint may well be on a flag such as ``converged``.
        """
        value = self.metrics[name]
        if (value is False and name in asked) or (value is True and asked.get(name)):
            raise SolverFault(f"the solver returned {value} for '{name}', which is no number; return one")
        if isinstance(value, np.ndarray):
            column = np.broadcast_to(value[self.places(wanted) or self._refuse_off_grid(wanted)], count)
        else:
            column = np.full(count, np.nan if value is False else value + 0.0)
        if name in asked and np.isnan(column).any():
            raise SolverFault(f"the solver returned NaN for '{name}'")
        return column

    def frequencies_within(self, low: float, high: float) -> Floats:
        """The answer's own frequencies in a band, which they must cover."""
        assert self._frequency is not None
        path, shown = self._frequency.path, self._frequency.shown
        grid = np.unique(self.grids[path])
        slack = SAME_FREQUENCY * max(abs(low), abs(high))
        inside: Floats = grid[(grid >= low - slack) & (grid <= high + slack)]
        if grid[0] > low + slack or grid[-1] < high - slack or not inside.size:
            has = f"the answer's {len(grid):,} frequencies, from {shown(grid[0])} to {shown(grid[-1])}"
            fix = "widen or refine the solver's sweep, or see whether its file was cut short"
            raise Refusal.of(
                f"over.{path}", f"{has}, do not cover the band {shown(low)} to {shown(high)}; {fix}"
            )
        return inside

    def as_output(self, units: Mapping[str, Unit | None]) -> Output | None:
        """The metrics that run along the one key, if there is one. A complex one gives its dB and phase."""
        if len(self.shape) != 1 or self.shape == (1,) or not self.curves:
            return None
        ((path, grid),) = self.grids.items()
        unit = units[path]
        key = heading(path, unit.symbol if unit else "")
        table = {key: grid}
        for name, values in self.curves.items():
            if np.iscomplexobj(values):
                table[f"db({name})"] = 20 * np.log10(np.maximum(np.abs(values), np.finfo(float).tiny))
                table[f"phase_deg({name})"] = np.angle(values, deg=True)
            else:
                table[name] = values
        drawn = [name for name in table if name != key and not name.startswith("phase_deg(")][:MOST_CHARTS]
        return Output(table, tuple(Chart(name, "lines", key, name) for name in drawn))

    def missing(self, name: str, asked: Collection[str], fix: str | None) -> SolverFault:
        """The fault of a metric that the answer lacks. ``fix`` says how to write it as a formula."""
        stems = list(dict.fromkeys(known.partition("[")[0] for known in self.metrics))
        listed = ", ".join(stems[:MOST_NAMES_LISTED]) + (", ..." if len(stems) > MOST_NAMES_LISTED else "")
        problem = f"the solver returned no '{name}', but {listed or 'no number at all'}"
        if indexed := [known for known in self.metrics if known.startswith(f"{name}[")]:
            return LikelyMistake(f"the solver returned {listed}, and {self._not_one_number(name, indexed)}")
        meant = _likely_meant(name, [known for known in self.metrics if known not in asked])
        fix = fix or (meant and f"did you mean '{meant}'?")
        return LikelyMistake(f"{problem}; {fix}") if fix else SolverFault(problem)

    def _not_one_number(self, name: str, indexed: list[str]) -> str:
        problem = f"'{name}' is a list with {len(indexed):,} numbers"
        if not self.shape:
            return (
                f"{problem}; name one, as in '{indexed[0]}', or sweep its key with 'over' and [solver] sweeps"
            )
        wanted = " × ".join(f"{size:,}" for size in self.shape)
        return f"{problem}; it needs {wanted}, along {' and '.join(self.grids)}, or else an index"

    def _refuse_off_grid(self, wanted: Mapping[str, Floats]) -> NoReturn:
        path = next(path for path in self.grids if self.places({path: wanted[path]}) is None)
        key = (
            self._frequency if self._frequency and self._frequency.path == path else FrequencyKey(path, None)
        )
        nearest = self.grids[path][_nearest(self.grids[path], wanted[path])]
        worst = np.abs(nearest - wanted[path]).argmax()
        problem = f"the answer has no {key.shown(wanted[path][worst])}, but {key.shown(nearest[worst])}"
        raise Refusal.of(f"over.{path}", f"{problem}; ask for values that it has, or for a band")


def _nearest(grid: Floats, values: Floats) -> np.ndarray:
    """The index in a grid, which need not be sorted, of the point nearest to each value."""
    order = np.argsort(grid, kind="stable")
    middles = (grid[order][1:] + grid[order][:-1]) / 2
    return order[np.searchsorted(middles, values)]


def _likely_meant(name: str, returned: list[str]) -> str | None:
    """The returned name of which this one looks like a misspelling. ``s21`` is none of ``s11``."""
    digits = re.findall(r"\d+", name)
    alike = {known.lower(): known for known in returned if re.findall(r"\d+", known) == digits}
    nearest = difflib.get_close_matches(name[:100].lower(), alike, n=1, cutoff=LEAST_LIKENESS)
    return alike[nearest[0]] if nearest else None
