"""From the runs of a comparison to the tables that a user reads."""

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
    studies: Mapping[str, Study], problems: Mapping[str, Problem], runs: Sequence[BenchmarkRun], folder: Path
) -> ComparisonData:
    by_study = [
        _StudyTables(name, studies[name], problems[name], [run for run in runs if run.case.problem == name])
        for name in studies
    ]
    return ComparisonData(
        studies={tables.name: tables.description() for tables in by_study},
        table=pd.DataFrame([row for tables in by_study for row in tables.ranking()]),
        runs=pd.DataFrame([row for tables in by_study for row in tables.run_rows()]),
        convergence=pd.concat([curve for tables in by_study for curve in tables.curves()], ignore_index=True),
        profiles=_profiles(by_study),
        folder=folder,
    )


class _StudyTables:
    """One study's runs, with figures as the user reads them."""

    def __init__(self, name: str, study: Study, problem: Problem, runs: Sequence[BenchmarkRun]) -> None:
        self.name = name
        self.study = study
        self.runs = runs
        self.criterion = SuccessCriterion(problem, runs)
        self.gradient_cost = Space(problem).dimension + 1
        self.optimizers = list(dict.fromkeys(run.case.optimizer for run in runs))
        self.goals = study.scorecard.goals
        self.sign = -1.0 if len(self.goals) > 1 else self.goals[0].sign if self.goals else 1.0

    def runs_of(self, optimizer: str) -> list[BenchmarkRun]:
        return [run for run in self.runs if run.case.optimizer == optimizer]

    def description(self) -> dict[str, Any]:
        figure = "hypervolume" if len(self.goals) > 1 else self.goals[0].name if self.goals else "violation"
        reference = self.criterion.reference
        return {
            "budget": max(run.case.budget for run in self.runs),
            "figure": figure,
            "unit": self.study.model.metric_units.unit_of(figure) if len(self.goals) == 1 else "",
            "higher_is_better": self.sign < 0,
            "success": self._success(figure),
            "ranked_by": "ert" if self.criterion.ranks_by_time else "best",
            "level": float(self._shown(self.criterion.level)),
            "reference": None
            if reference is None
            else [float(goal.value_of(each)) for goal, each in zip(self.goals, reference, strict=True)],
        }

    def ranking(self) -> list[dict[str, Any]]:
        rows = []
        for ranked in rank(self.runs, self.criterion):
            performance = ranked.performance
            low, high = performance.expected_time_interval()
            rows.append(
                {
                    "study": self.name,
                    "optimizer": performance.optimizer,
                    "rank": ranked.rank,
                    "within_noise": ranked.within_noise,
                    "success_rate": float(performance.succeeded.mean()),
                    "ert": performance.expected_time,
                    "ert_low": low,
                    "ert_high": high,
                    "best": float(self._shown(performance.median_final)),
                    "seconds": float(np.median(performance.seconds)),
                }
            )
        return rows

    def run_rows(self) -> list[dict[str, Any]]:
        return [
            {
                "study": self.name,
                "optimizer": run.case.optimizer,
                "seed": run.case.seed,
                "success": math.isfinite(self.criterion.time_to_success(run)),
                "evaluations": run.final.evaluations,
                "best": float(self._shown(self.criterion.curves[run.case].final)),
                "seconds": run.seconds,
                "failure": run.failure or "",
            }
            for run in self.runs
        ]

    def curves(self) -> list[pd.DataFrame]:
        curves = []
        for optimizer in self.optimizers:
            counts, quartiles = convergence(self.runs_of(optimizer), self.criterion)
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
        if not self.criterion.is_open:
            enough = [
                f"{goal.name} {'≥' if goal.maximise else '≤'} {goal.good_enough:g}" for goal in self.goals
            ]
            return " and ".join((["the targets are met"] if self.study.scorecard.targets else []) + enough)
        if self.study.scorecard.targets:
            return "the targets are met"
        return f"{figure} makes {1 - CONVERGENCE_LEVEL:.1%} of the way to the best that any run found"


def _profiles(by_study: Sequence[_StudyTables]) -> pd.DataFrame:
    longest = max(run.case.budget / tables.gradient_cost for tables in by_study for run in tables.runs)
    profiles = []
    for optimizer in by_study[0].optimizers:
        costs = [
            tables.criterion.time_to_level(run) / tables.gradient_cost
            for tables in by_study
            for run in tables.runs_of(optimizer)
        ]
        corners, solved = data_profile(costs, longest)
        profiles.append(pd.DataFrame({"optimizer": optimizer, "cost": corners, "solved": solved}))
    return pd.concat(profiles, ignore_index=True)
