"""Notes on figures that are true, but that a reader might trust too far."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from forward.errors import InputError
from inverse_design.results.labels import span_of
from inverse_design.results.run import RunData
from inverse_design.study_file.conditions.swept import RATIO, Role
from inverse_design.study_file.models.model import Part
from inverse_design.study_file.study import Study
from inverse_design.study_file.values.terms import Value
from objectives.bandwidth import Stretch
from objectives.conditions import Condition, Line
from objectives.demands import Misfit, wrapped
from objectives.worst_case import Coverage

# A design is on an anomaly if one lies within this share of its frequency, and a metric changes by so much
# over that share, relative to its size or to 1. A sharp resonance may be what was wanted, so it takes more.
DETUNING = 1e-3
CHANGE_AT_A_BRANCH_POINT = 0.003
CHANGE_AT_A_POLE = 0.1
MOST_CONDITIONS = 8


def band_notes(study: Study, coverage: Sequence[Coverage]) -> list[str]:
    """How finely each band was looked at, unless its poles vouch for it."""
    notes = []
    for bands, steps, points, resolved in coverage:
        if not resolved:
            doubt = "The check reached its limit before it settled, so the worst case may be worse"
        elif not study.model.names_poles:
            doubt = "The solver names no resonances, so a much narrower one may be missed"
        elif len(bands) > 1:
            doubt = "A resonance that is strong only between two such lines may be missed"
        else:
            continue
        spans = " and ".join(map(span_of, bands))
        widths = " and ".join(
            str(Value(float(f"{step:.2g}"), band.key.unit)) for band, step in zip(bands, steps, strict=True)
        )
        looked = f"was looked for at {points:,} points, in steps of {widths} or less"
        notes.append(f"The worst case over {spans} {looked}. {doubt}.")
    return notes


def unreached_notes(study: Study, run: RunData) -> list[str]:
    if not run.falls_short or run.status == "interrupted":
        return []
    notes = []
    for goal in study.scorecard.goals:
        if all(goal.name in design.unreached for design in run.designs):
            best = goal.sign * min(goal.sign * design.metrics[goal.name] for design in run.designs)
            notes.append(f"good_enough = {goal.good_enough:g} was not reached: {goal.name} is {best:.6g}.")
    return notes


def bandwidth_notes(study: Study, run: RunData) -> list[str]:
    """A bandwidth that is 0, or that is cut short by the band in which it was looked for."""
    notes = []
    for goal in study.scorecard.goals:
        widths = [design.metrics[goal.name] for design in run.designs if goal.name in design.metrics]
        if not (isinstance(goal, Stretch) and widths):
            continue
        band = goal.signals[0].conditions.axes[-1]
        whole = np.ptp(band.key.as_frequency(np.array(band.values))) / goal.centre
        if max(widths) == 0:
            notes.append(f"{goal.name} is 0: the limit is missed at the centre of {span_of(band)}.")
        elif np.isclose(max(widths), whole, rtol=1e-9):
            notes.append(f"{goal.name} fills {span_of(band)}, and may be greater; look in a wider band.")
    return notes


class _Detuning(NamedTuple):
    """A metric just below the frequency, at it, and just above."""

    change: float
    metric: str
    values: list[float]


def anomaly_notes(study: Study, run: RunData) -> list[str]:
    """The designs that lie on a Rayleigh point, a cut-off or a sharp resonance. A search is drawn to them."""
    found = {}
    for number, design in enumerate(run.designs):
        with suppress(InputError):  # a nearest miss may be no valid structure
            if detunings := list(_detunings(study, study.model.part(design.point))):
                found[number] = max(detunings)
    if not found:
        return []
    knee = run.pareto["knee"] if run.pareto else None
    shown = knee if knee in found else max(found, key=found.__getitem__)
    names = ", ".join(f"{number} (the knee)" if number == knee else str(number) for number in found)
    subject = f"Design {names} lies" if len(found) == 1 else f"Designs {names} lie"
    below, at, above = found[shown].values
    return [
        f"{subject} within {DETUNING:.1%} of an anomaly: a Rayleigh point, a cut-off or a sharp resonance."
        f" In design {shown}, {found[shown].metric} is {at:.3g}, but {below:.3g} at {DETUNING:.1%} less"
        f" frequency and {above:.3g} at {DETUNING:.1%} more. To keep clear, ask for a band of frequency."
    ]


def _detunings(study: Study, part: Part) -> Iterator[_Detuning]:
    ratios = np.array([1 - DETUNING, 1.0, 1 + DETUNING])
    for condition, metrics in _asked(study).items():
        line = Line(condition, RATIO, ratios)
        poles = part.resonances(line)
        near = poles[np.abs(poles - 1) <= DETUNING]
        if not len(near):
            continue
        least = CHANGE_AT_A_BRANCH_POINT if (near.imag == 0).any() else CHANGE_AT_A_POLE
        readings = part.read(list(metrics), line, study.accuracy)
        for name, values in zip(map(str, metrics), readings.values.T, strict=True):
            if np.isfinite(values).all():
                changes = wrapped(values - values[1], study.model.metric_units.period(name))
                change = float(np.abs(changes).max() / max(1.0, abs(values[1])))
                if change > least:
                    yield _Detuning(change, name, values.tolist())


def _asked(study: Study) -> dict[Condition, dict]:
    """The corners of the conditions, as drawn, each with the metrics that the search is steered by there."""
    asked: dict[Condition, dict] = {}
    for demand in study.scorecard.demands:
        for signal in demand.signals if demand.binding and not isinstance(demand, Misfit) else ():
            for corner in itertools.islice(signal.conditions.extremes(), MOST_CONDITIONS):
                as_drawn = tuple((key, value) for key, value in corner if key.role is not Role.ERROR)
                asked.setdefault(as_drawn, {}).update(dict.fromkeys(signal.metrics))
    return asked
