"""A run's history as a journal file that Optuna and optuna-dashboard open."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import optuna
import orjson
from optuna.distributions import BaseDistribution, FloatDistribution
from optuna.storages import JournalStorage
from optuna.storages.journal import BaseJournalBackend
from optuna.trial import FrozenTrial, TrialState, create_trial

from studies.errors import SearchError
from studies.log import History
from studies.problem import GoalSpec, Variable


class _InMemory(BaseJournalBackend):
    """Optuna's file backend locks and syncs for each trial. Its lines are gathered here, and written once."""

    def __init__(self) -> None:
        self.lines: list[bytes] = []

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        self.lines += [orjson.dumps(log, option=orjson.OPT_APPEND_NEWLINE) for log in logs]

    def read_logs(self, log_number_from: int) -> list[dict[str, Any]]:
        return [orjson.loads(line) for line in self.lines[log_number_from:]]


def write_journal(
    history: History, variables: Sequence[Variable], goals: Sequence[GoalSpec], path: Path
) -> None:
    """Write one study, named after the file, in which each goal is minimised; with no goal, the violation.

    Each trial has the user attributes ``evaluation`` and ``violation``, or ``failure``.
    """
    backend = _InMemory()
    storage = JournalStorage(backend)
    names = [goal.name for goal in goals] or ["violation"]
    study_id = storage.create_new_study([optuna.study.StudyDirection.MINIMIZE] * len(names), path.stem)
    storage.set_study_system_attr(study_id, "study:metric_names", names)
    for trial in _trials(history, variables, has_goals=bool(goals)):
        storage.create_new_trial(study_id, trial)
    try:
        with path.open("wb") as file:
            file.writelines(backend.lines)
    except OSError as error:
        raise SearchError(str(path), f"the journal cannot be written: {error.strerror}") from None


def _trials(history: History, variables: Sequence[Variable], has_goals: bool) -> Iterator[FrozenTrial]:
    sides: dict[str, BaseDistribution] = {
        variable.name: FloatDistribution(variable.low, variable.high, log=variable.log)
        for variable in variables
    }
    messages = {failure.number: failure.message for failure in history.failures}
    # Units that were converted can leave a value a rounding error outside its range.
    low, high = [variable.low for variable in variables], [variable.high for variable in variables]
    for row, number in enumerate(history.number.tolist()):
        params = dict(zip(sides, np.clip(history.points[row], low, high).tolist(), strict=True))
        violation = float(history.violation[row])
        if np.isinf(violation):
            notes = {"evaluation": number, "failure": messages.get(number, "the point is impossible")}
            yield create_trial(state=TrialState.FAIL, params=params, distributions=sides, user_attrs=notes)
        else:
            yield create_trial(
                values=history.scores[row].tolist() if has_goals else [violation],
                params=params,
                distributions=sides,
                user_attrs={"evaluation": number, "violation": violation},
                system_attrs={"constraints": [violation]} if has_goals else {},
            )
