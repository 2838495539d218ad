"""A study's metrics along one line, from the solver's own."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forward.arrays import Floats
from forward.errors import InputError
from forward.metrics import Metric
from inverse_design.study_file.metrics.arithmetic import NUMBER, UNKNOWN, WAVE, Values
from inverse_design.study_file.metrics.units import MetricUnits
from objectives.demands import wrapped

Columns = Mapping[Metric, NDArray[Any]]


class FormulaFault(InputError):
    """A formula does not suit what a user's solver returned, at this point or any other."""


class Derivation:
    """Works each formula out once, in SI."""

    def __init__(self, units: MetricUnits, columns: Columns, variable: Callable[[str], Any]) -> None:
        """``variable`` gives a named variable's values along the line, in SI."""
        self._units = units
        self._catalogue = units.catalogue
        self._columns = columns
        self._variable = variable
        self._known: dict[Metric, Values] = {}

    def real(self, metric: Metric) -> Floats:
        """A metric in the unit in which it is read. A complex one stands for its modulus."""
        column = self._columns.get(metric)
        if column is None:
            column = self._in_si(metric).array / self._units.unit(metric).si
        return np.abs(column) if column.dtype.kind == "c" else column

    def refuse_undefined(self, metrics: Sequence[Metric], table: Floats) -> None:
        """Where a formula has no value though its inputs have, the design is impossible."""
        if np.isfinite(table).all() or not all(np.isfinite(each).all() for each in self._columns.values()):
            return
        metric = metrics[int(np.isfinite(table).all(axis=0).argmin())]
        cause = "it divides by zero, or takes a root or a logarithm of a negative number"
        raise InputError("", f"the metric '{self._units.unconverted(metric)}' has no value: {cause}")

    def errors(self, metrics: Sequence[Metric], estimate: Floats) -> Floats:
        """The solver's error estimate, carried through the formulas to first order, and up to any dB."""
        largest = estimate
        for metric in metrics:
            if metric in self._catalogue.formulas and (inputs := self._inexact_inputs(metric)):
                largest = np.fmax(largest, sum(self._change(metric, each, estimate) for each in inputs))
        return largest

    def _inexact_inputs(self, metric: Metric) -> list[Metric]:
        quantities = {each: self._catalogue.quantity(each) for each in self._catalogue.primitives([metric])}
        return [each for each, quantity in quantities.items() if quantity and not quantity.geometric]

    def _change(self, metric: Metric, cause: Metric, estimate: Floats) -> Floats:
        """Over max(1, |value|), as every estimate is. A complex input errs in any direction."""
        column = self._columns[cause]
        error = estimate * np.maximum(1.0, np.abs(column)) * (column != 0)  # what is absent is exactly so
        beneath = self._units.scale(metric).beneath
        value = beneath(self.real(metric))
        changes = []
        for direction in (1, 1j) if np.iscomplexobj(column) else (1,):
            moved = {**self._columns, cause: column + direction * error}
            change = beneath(Derivation(self._units, moved, self._variable).real(metric)) - value
            changes.append(wrapped(change, self._units.period(metric)))
        return np.linalg.norm(changes, axis=0) / np.maximum(1.0, np.abs(value))

    def _in_si(self, metric: Metric) -> Values:
        if metric not in self._known:
            self._known[metric] = self._worked_out(metric)
        return self._known[metric]

    def _worked_out(self, metric: Metric) -> Values:
        if metric not in self._columns:
            if metric in self._catalogue.formulas:
                return self._formula(metric)
            if self._catalogue.is_variable(metric):
                return Values(self._variable(metric.name))
        column = self._columns[metric if metric in self._columns else Metric(metric.name.lower())]
        declared = self._catalogue.solver_kind(metric)
        if declared.kind is UNKNOWN:
            declared = declared._replace(kind=WAVE if np.iscomplexobj(column) else NUMBER)
        return declared._replace(array=column * self._units.unit(metric).si)

    def _formula(self, metric: Metric) -> Values:
        try:
            return self._catalogue.evaluate(metric, self._in_si)
        except InputError as error:
            plain = self._units.unconverted(metric)
            if plain == metric or isinstance(error, FormulaFault):
                raise FormulaFault(error.key, error.problem) from None
            fix = f"limit db10({plain}) for a power or db20({plain}) for an amplitude"
            problem = f"'{plain}' has a limit in dB, and is a real number; {fix}"
            raise FormulaFault("", f"{problem}. If it is in dB already, write a bare number") from None
