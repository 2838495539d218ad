"""From simulated parts to the tables of a tolerance analysis."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from forward.arrays import Floats
from forward.metrics import Metric
from inverse_design.study_file.models.model import Model
from inverse_design.study_file.study import Study
from objectives.demands import wrapped
from studies.monte_carlo import Simulation

Limits = Mapping[str, Sequence[float | None]]
PERCENTILES = {"min": 0.0, "p5": 0.05, "median": 0.5, "p95": 0.95, "max": 1.0}


def limited_metrics(study: Study, limited: Iterable[str]) -> list[Metric]:
    """The metrics that limits name, apart from the study's own figures."""
    own = {demand.name for demand in study.scorecard.demands}
    return [study.model.metric_units.metric(name) for name in limited if name not in own]


def unwrapped(model: Model, nominal: Mapping[str, float], figures: Floats) -> Floats:
    """Figures (..., metrics) with each phase on the branch nearest to its nominal value."""
    figures = figures.copy()
    for place, (name, value) in enumerate(nominal.items()):
        if (period := model.metric_units.period(name)) is not None:
            figures[..., place] = value + wrapped(figures[..., place] - value, period)
    return figures


def spread_table(nominal: Mapping[str, float], samples: pd.DataFrame) -> pd.DataFrame:
    finite = samples.where(np.isfinite(samples))
    columns = {"nominal": pd.Series(nominal), "mean": finite.mean(), "std": finite.std()}
    columns |= {name: finite.quantile(share) for name, share in PERCENTILES.items()}
    return pd.DataFrame(columns).rename_axis("metric").reset_index()


def sensitivity_table(
    model: Model, nominal: Mapping[str, float], lengths: Sequence[str], simulation: Simulation
) -> pd.DataFrame:
    with np.errstate(invalid="ignore"):  # a sharp corner's curvature is infinite in every part
        changes = unwrapped(model, nominal, simulation.extremes) - np.array(list(nominal.values()))
    tables = []
    for name, (minus, plus) in zip(nominal, changes.transpose(2, 1, 0), strict=True):
        columns = {"length": lengths, "minus": minus, "plus": plus, "effect": np.fmax(abs(minus), abs(plus))}
        tables.append(
            pd.DataFrame({"metric": name, **columns}).sort_values("effect", ascending=False, kind="stable")
        )
    return pd.concat(tables, ignore_index=True)


def good_parts(model: Model, samples: pd.DataFrame, limits: Limits) -> int:
    """How many parts keep to every limit. A phase does so if it lies between its two limits on any branch."""
    good = np.ones(len(samples), dtype=bool)
    for name, (low, high) in limits.items():
        values = samples[name].to_numpy()
        period = model.metric_units.period(name)
        if period is not None and low is not None and high is not None:
            values = low + (values - low) % period
        good &= (values >= (-np.inf if low is None else low)) & (values <= (np.inf if high is None else high))
    return int(good.sum())
