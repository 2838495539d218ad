"""From the heats of a comparison to the tables that a user reads."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from inverse_design.results.comparison import ComparisonData
from inverse_design.study_file.study import Study
from studies.comparison.ranking import convergence, data_profile, rank
from studies.comparison.runs import BenchmarkRun
from studies.comparison.success import CONVERGENCE_LEVEL, SuccessCriterion
from studies.problem import Problem
from studies.space import Space


def make_comparison(
    studies: Mapping[str, Study], problems: Mapping[str, Problem], heats: Sequence[BenchmarkRun], folder: Path
) -> ComparisonData:
    by_study = [
        _StudyTables(
            name, studies[name], problems[name], [heat for heat in heats if heat.entry.problem == name]
        )
        for name in studies
    ]
    return ComparisonData(
        studies={tables.name: tables.description() for tables in by_study},
        table=pd.DataFrame([row for tables in by_study for row in tables.ranking()]),
        runs=pd.DataFrame([row for tables in by_study for row in tables.runs()]),
        convergence=pd.concat([curve for tables in by_study for curve in tables.curves()], ignore_index=True),
        profiles=_profiles(by_study),
        folder=folder,
    )


class _StudyTables:
    """One study's heats, with figures as the user reads them."""

    def __init__(self, name: str, study: Study, problem: Problem, heats: Sequence[BenchmarkRun]) -> None:
        self.name = name
        self.study = study
        self.heats = heats
        self.mark = SuccessCriterion(problem, heats)
        self.gradient_cost = Space(problem).dimension + 1
        self.optimizers = list(dict.fromkeys(heat.entry.optimizer for heat in heats))
        self.goals = study.scorecard.goals
        self.sign = -1.0 if len(self.goals) > 1 else self.goals[0].sign if self.goals else 1.0

    def heats_of(self, optimizer: str) -> list[BenchmarkRun]:
        return [heat for heat in self.heats if heat.entry.optimizer == optimizer]

    def description(self) -> dict[str, Any]:
        figure = "hypervolume" if len(self.goals) > 1 else self.goals[0].name if self.goals else "violation"
        reference = self.mark.reference
        return {
            "budget": max(heat.entry.budget for heat in self.heats),
            "figure": figure,
            "unit": self.study.model.metric_units.unit_of(figure) if len(self.goals) == 1 else "",
            "higher_is_better": self.sign < 0,
            "success": self._success(figure),
            "ranked_by": "ert" if self.mark.ranks_by_time else "best",
            "level": float(self._shown(self.mark.level)),
            "reference": None
            if reference is None
            else [float(goal.value_of(each)) for goal, each in zip(self.goals, reference, strict=True)],
        }

    def ranking(self) -> list[dict[str, Any]]:
        rows = []
        for standing in rank(self.heats, self.mark):
            showing = standing.performance
            low, high = showing.expected_time_interval()
            rows.append(
                {
                    "study": self.name,
                    "optimizer": showing.optimizer,
                    "rank": standing.rank,
                    "within_noise": standing.within_noise,
                    "success_rate": float(showing.succeeded.mean()),
                    "ert": showing.expected_time,
                    "ert_low": low,
                    "ert_high": high,
                    "best": float(self._shown(showing.median_final)),
                    "seconds": float(np.median(showing.seconds)),
                }
            )
        return rows

    def runs(self) -> list[dict[str, Any]]:
        return [
            {
                "study": self.name,
                "optimizer": heat.entry.optimizer,
                "seed": heat.entry.seed,
                "success": math.isfinite(self.mark.time_to_success(heat)),
                "evaluations": heat.final.evaluations,
                "best": float(self._shown(self.mark.curves[heat.entry].final)),
                "seconds": heat.seconds,
                "failure": heat.failure or "",
            }
            for heat in self.heats
        ]

    def curves(self) -> list[pd.DataFrame]:
        curves = []
        for optimizer in self.optimizers:
            counts, quartiles = convergence(self.heats_of(optimizer), self.mark)
            low, median, high = self._shown(quartiles)[:: int(self.sign)]
            columns = {"evaluations": counts.astype(int), "low": low, "median": median, "high": high}
            curves.append(pd.DataFrame({"study": self.name, "optimizer": optimizer, **columns}))
        return curves

    def _shown(self, figures: Any) -> Any:
        """With the user's sign and scale, and NaN where there was no valid design."""
        figures = np.asarray(figures)
        shown = self.goals[0].value_of(figures) if len(self.goals) == 1 else self.sign * figures
        return np.where(np.isfinite(figures), shown, np.nan)

    def _success(self, figure: str) -> str:
        if not self.mark.is_open:
            enough = [
                f"{goal.name} {'≥' if goal.maximise else '≤'} {goal.good_enough:g}" for goal in self.goals
            ]
            return " and ".join((["the targets are met"] if self.study.scorecard.targets else []) + enough)
        if self.study.scorecard.targets:
            return "the targets are met"
        return f"{figure} makes {1 - CONVERGENCE_LEVEL:.1%} of the way to the best that any run found"


def _profiles(by_study: Sequence[_StudyTables]) -> pd.DataFrame:
    longest = max(heat.entry.budget / tables.gradient_cost for tables in by_study for heat in tables.heats)
    profiles = []
    for optimizer in by_study[0].optimizers:
        costs = [
            tables.mark.time_to_level(heat) / tables.gradient_cost
            for tables in by_study
            for heat in tables.heats_of(optimizer)
        ]
        corners, solved = data_profile(costs, longest)
        profiles.append(pd.DataFrame({"optimizer": optimizer, "cost": corners, "solved": solved}))
    return pd.concat(profiles, ignore_index=True)
