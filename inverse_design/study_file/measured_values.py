"""From the columns of a data file to values of a metric: dB, per cent, units, and complex numbers."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forward.arrays import Floats
from forward.errors import InputError
from forward.metrics import Metric
from inverse_design.reading.dropouts import find_dropouts
from inverse_design.reading.headings import Form, parse_heading
from inverse_design.reading.plausibility import refuse_implausible
from inverse_design.reading.tables import Column, Table
from inverse_design.reading.units import find_si_unit
from inverse_design.study_file.conditions.measurements import MeasuredColumns
from inverse_design.study_file.metrics.arithmetic import AMPLITUDE, DECIBELS, POWER, UNKNOWN, VSWR, WAVE
from inverse_design.study_file.metrics.evaluation import Derivation
from inverse_design.study_file.metrics.limits import limit_on
from inverse_design.study_file.metrics.units import PER_DECADE, MetricUnits
from inverse_design.study_file.passivity import refuse_impossible
from objectives.observations import Observation, Observed

# S21, S2,1 or S(2,1), unless it is squared.
_NAMES_A_WAVE = re.compile(r"(?!.*(?:\^|²|\*\*|power)).*\bs\(?\[?\d,?\d\b", re.IGNORECASE)

Numbers = NDArray[Any]  # real or complex


def observe(table: Table, measured: MeasuredColumns, metric: Metric, units: MetricUnits) -> Observation:
    """A metric's measured values, in the unit in which the study reads it."""
    return _Conversion(table, metric, units).observation(measured.columns)


class _Conversion:
    def __init__(self, table: Table, metric: Metric, units: MetricUnits) -> None:
        self.table = table
        self.metric = metric
        self.units = units
        self.catalogue = units.catalogue
        self.kind = self.catalogue.kind(metric)

    def observation(self, found: dict[Metric, tuple[Column, ...]]) -> Observation:
        found = {self._held(metric, columns): columns for metric, columns in found.items()}
        data = {metric: self._values(metric, columns) for metric, columns in found.items()}
        for metric, columns in found.items():
            refuse_impossible(self.table, columns, metric, data[metric], self.units)
        has_phase = all(
            _has_phase(columns) for metric, columns in found.items() if np.iscomplexobj(data[metric])
        )
        is_complex = self.kind.kind in (WAVE, UNKNOWN) and any(map(np.iscomplexobj, data.values()))
        parts = [self._of("real"), self._of("imag")] if is_complex else [self.metric]
        compared = tuple(self._observed(part, data) for part in parts)
        if not has_phase:
            self._refuse_need_of_phase(compared, data)
        in_db = any(columns[0].heading.form == "dB" for columns in found.values())
        shown = tuple(self._observed(each, data, finite=False) for each in self._shown(is_complex, in_db))
        return Observation(compared, shown, self.kind.period)

    def _held(self, metric: Metric, columns: tuple[Column, ...]) -> Metric:
        """Complex data or a plain modulus, given as the ``value`` of ``db(s21)``, are those of ``s21``."""
        inputs = self.catalogue.primitives([metric])
        is_modulus = columns[0].heading.form in ("magnitude", "%") and self.kind.per_decade > 0
        is_modulus = is_modulus and self.table.numbers(columns[0]).min() >= 0  # CST heads dB so too
        return inputs[0] if len(inputs) == 1 and (_has_phase(columns) or is_modulus) else metric

    def _values(self, metric: Metric, columns: tuple[Column, ...]) -> Numbers:
        """A wave is complex, with a phase of 0 if the file gives its modulus alone."""
        kind = self.catalogue.kind(metric).kind
        if not _has_phase(columns):
            values = self._real(metric, columns[0])
            is_beneath = kind is UNKNOWN and metric != self.metric and self.kind.kind in (DECIBELS, VSWR)
            return values.astype(complex) if kind is WAVE or is_beneath else values
        if kind not in (WAVE, UNKNOWN, POWER):
            raise self.table.error(f"{columns[0]} is complex, and {metric} is real; pick one real column")
        wave = np.array(columns[0].values) if len(columns) == 1 else self._pair(*columns)
        return np.abs(wave) ** 2 if kind is POWER else wave

    def _pair(self, first: Column, second: Column) -> Numbers:
        """The real and the imaginary part, unless the headings say modulus and phase."""
        if first.heading.form in ("imag", "deg", "rad"):
            first, second = second, first
        one, two = self._numbers(first), self._numbers(second)
        size, phase = first.heading.form, second.heading.form
        if size in (None, "real") and phase in (None, "imag"):
            return one + 1j * two
        if size in (None, "magnitude", "dB", "%") and phase in (None, "deg", "rad"):
            modulus = _from_decibels(one, 20) if size == "dB" else one / (100 if size == "%" else 1)
            if modulus.min() < 0:
                fix = f"if it is in dB, write \"{self.metric} [dB]\" under 'columns'"
                raise self.table.error(f"{first} holds {one.min():.6g}, which is no modulus; {fix}")
            return modulus * np.exp(1j * (two if phase == "rad" else np.radians(two)))
        fix = "give the real and the imaginary part, or the modulus and the phase"
        raise self.table.error(f"{first} and {second} make no complex number; {fix}")

    def _real(self, metric: Metric, column: Column) -> Floats:
        values, form = self._numbers(column), _form_of(column, metric)
        _, kind, _, period = self.catalogue.kind(metric)
        is_size = kind in (WAVE, AMPLITUDE, POWER, DECIBELS)
        if is_size and (form in ("imag", "deg", "rad") or (form == "real" and kind is WAVE)):
            raise self.table.error(f"{column} is not the size of {metric}; pick that, or both parts of it")
        if form == "dB":
            return values if kind is DECIBELS else self._linear(metric, values, column)
        if kind is POWER and form in (None, "magnitude") and _NAMES_A_WAVE.match(column.name):
            return self._squared(metric, values, column)
        if period and form in ("deg", "rad") and column.tag:
            return values * period / (360 if form == "deg" else 2 * math.pi)
        if kind is UNKNOWN:  # a user's solver has no units
            return values / 100 if form == "%" else values
        return values * self._factor(metric, column, form)

    def _squared(self, metric: Metric, values: Floats, column: Column) -> Floats:
        """An S-parameter is an amplitude, but a column of its name may hold its square."""
        if column.heading.form == "magnitude":
            return values * np.abs(values)
        if column.tag == "-":
            return values
        fix = 'write "value [magnitude]" for a modulus, "value [dB]", or "value [-]" for a power'
        raise self.table.error(f"{column} names a wave, and {metric} is a power; under 'columns', {fix}")

    def _linear(self, metric: Metric, levels: Floats, column: Column) -> Floats:
        kind = self.catalogue.kind(metric).kind
        if kind in PER_DECADE:
            return _from_decibels(levels, PER_DECADE[kind])
        if kind is UNKNOWN and metric != self.metric:
            return _from_decibels(levels, abs(self.kind.per_decade) or 20)
        if self.units.is_named_db(metric):
            return levels
        fix = f"fit db10({metric}) for a power or db20({metric}) for an amplitude"
        if kind is UNKNOWN:
            fix += f"; if it is in dB already, write \"{metric} [-]\" = {column.number} under 'columns'"
        raise self.table.error(f"{column} is in dB, and {metric} is a plain number; {fix}")

    def _factor(self, metric: Metric, column: Column, form: Form | None) -> float:
        """One of the column's unit, in the unit in which the metric is read."""
        unit = "%" if form == "%" else column.heading.unit_text
        if unit not in ("", "%") and find_si_unit(unit) is None:
            fix = f"if it holds plain numbers, write \"{metric} [-]\" = {column.number} under 'columns'"
            raise self.table.error(f"{column}: '{unit}' is not a known unit; {fix}")
        try:
            return limit_on(self.units, metric, f"1 {unit}" if unit else 1.0)
        except InputError as error:
            raise self.table.error(f"{column}: {error.problem}") from None

    def _numbers(self, column: Column) -> Floats:
        """A code must lie far beyond every reading, since a sharp resonance also stands out from its rows."""
        values = self.table.numbers(column)
        is_code = find_dropouts(values)
        is_code &= np.abs(values) > 2 * np.abs(values[~is_code]).max(initial=math.inf if is_code.all() else 0)
        if is_code.any():
            lines = self.table.lines_of(np.flatnonzero(is_code).tolist())
            problem = f"{values[is_code][0]:.10g} in {column} is an instrument's code for no reading"
            refuse_implausible(self.table.error(f"{lines}: {problem}; remove the row, or begin it with #"))
        return values

    def _refuse_need_of_phase(self, compared: tuple[Observed, ...], data: dict[Metric, Numbers]) -> None:
        """The metric needs the phase if it changes when each wave is turned by an angle of its own."""
        turned = {
            metric: values * np.exp(1j * angle) if np.iscomplexobj(values) else values
            for angle, (metric, values) in enumerate(data.items(), start=1)
        }
        if not all(np.allclose(self._derived(each.metric, turned), each.values) for each in compared):
            wave = next(metric for metric in data if np.iscomplexobj(data[metric]))
            fix = f"fit db({wave}) or abs({wave}), or pick two columns, as in columns = {{ {wave} = [2, 3] }}"
            raise self.table.error(
                f"gives the size of {wave} alone, and {self.metric} needs its phase; {fix}"
            )

    def _shown(self, is_complex: bool, in_db: bool) -> list[Metric]:
        """What a plot lays over the model: in dB where the data are."""
        if is_complex:
            return [self._of("db" if in_db else "abs"), self._of("phase_deg")]
        return [self._of("db") if in_db and self.kind.kind in PER_DECADE else self.metric]

    def _of(self, function: str) -> Metric:
        return self.catalogue.wrapped(self.metric, f"{function}({self.metric})", f"{function}(x)")

    def _observed(self, metric: Metric, data: dict[Metric, Numbers], finite: bool = True) -> Observed:
        values = self._derived(metric, data)
        if finite and not np.isfinite(values).all():
            lines = self.table.lines_of(np.flatnonzero(~np.isfinite(values)).tolist())
            raise self.table.error(f"{lines}: {metric} has no finite value here; remove the row")
        return Observed(metric, tuple(values.tolist()))

    def _derived(self, metric: Metric, data: dict[Metric, Numbers]) -> Floats:
        return Derivation(self.units, data, variable=lambda _: math.nan).real(metric)


def _form_of(column: Column, metric: Metric) -> Form | None:
    """The metric's own name, such as ``gain_db`` or ``loss %``, says nothing of the column's unit."""
    heading = column.heading
    is_own_name = heading.is_exactly(str(metric)) and heading == parse_heading(heading.text)
    return None if is_own_name else heading.form


def _has_phase(columns: tuple[Column, ...]) -> bool:
    return len(columns) == 2 or isinstance(columns[0].values[0], complex)


def _from_decibels(levels: Floats, per_decade: float) -> Floats:
    with np.errstate(over="ignore"):
        return 10 ** (levels / per_decade)
