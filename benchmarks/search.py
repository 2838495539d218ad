"""The search's own cost, and how it gains from workers."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import optuna

from benchmarks.timing import Row
from studies.log import read_history
from studies.optimizers.registry import OPTIMIZERS
from studies.problem import Floats, GoalSpec, Outcome, Problem, Variable
from studies.result import Progress
from studies.search import search
from studies.settings import Settings

DIMENSION = 10
SHORT_RUN = 2_000
LONG_RUN = 200_000
SLEEP_SECONDS = 0.2
SLEEPING_BUDGET = 160
WORKERS = 8


def _free(values: Floats) -> Outcome:
    return Outcome(goals=(np.array([values @ values]),))


def _sleeping(values: Floats) -> Outcome:
    time.sleep(SLEEP_SECONDS)
    return Outcome(goals=(np.array([np.sum(values**2 - np.cos(5 * values))]),))


def _problem(evaluate: Callable[[Floats], Outcome], dimension: int, users: bool) -> Problem:
    variables = tuple(Variable(f"x{index}", -4.0, 5.0) for index in range(dimension))
    return Problem(
        variables, evaluate, goals=(GoalSpec("loss"),), expensive=users, noisy=users, may_crash=users
    )


def _optuna_seconds() -> float:
    """The time of a trial in a plain in-memory study with Optuna's CMA-ES sampler."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.CmaEsSampler(seed=0))
    start = time.perf_counter()
    study.optimize(
        lambda trial: sum(trial.suggest_float(f"x{index}", -4, 5) ** 2 for index in range(DIMENSION)),
        SHORT_RUN,
    )
    return (time.perf_counter() - start) / SHORT_RUN


def _cost_rows(folder: Path) -> list[Row]:
    plain = _optuna_seconds()
    rows = []
    for kind, users in (("built-in", False), ("user's", True)):
        settings = Settings("cma-es", budget=SHORT_RUN, workers=None if users else 1)
        result = search(_problem(_free, DIMENSION, users), settings, folder / f"{users}.jsonl")
        ours = result.seconds / result.evaluations
        rows.append(Row(f"cma-es on a free {kind} objective, for each evaluation", 1e6 * ours, "µs"))
        rows.append(
            Row(f"cma-es on a free {kind} objective, over Optuna's CMA-ES", ours / plain, at_most=0.2)
        )
    return rows


def _long_run_rows(folder: Path) -> list[Row]:
    counts, times = [], []

    def note(progress: Progress) -> None:
        counts.append(progress.evaluations)
        times.append(time.process_time())

    log = folder / "long.jsonl"
    search(_problem(_free, DIMENSION, False), Settings("cma-es", LONG_RUN, workers=1), log, note)
    first, *_, last = np.diff(np.interp(np.linspace(0, LONG_RUN, 5), counts, times))
    start = time.process_time()
    read_history(log)
    return [
        Row("last quarter of 200,000 evaluations over the first", last / first, at_most=1.25),
        Row("reading that log", time.process_time() - start, "s"),
    ]


def _speed_up_row(optimizer: str) -> Row:
    OPTIMIZERS[optimizer].load()
    problem = _problem(_sleeping, 4, users=True)
    alone, together = (search(problem, Settings(optimizer, SLEEPING_BUDGET, workers=n)) for n in (1, WORKERS))
    if not np.array_equal(alone.designs[0].point, together.designs[0].point):
        raise AssertionError(f"{optimizer} gave another result on {WORKERS} workers")
    name = f"{optimizer} on a solver that sleeps {SLEEP_SECONDS} s, {WORKERS} workers over one"
    return Row(name, alone.seconds / together.seconds, at_least=6)


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        rows = _cost_rows(Path(folder)) + _long_run_rows(Path(folder))
    return rows + [_speed_up_row(optimizer) for optimizer in ("auto", "cma-es", "tpe")]
