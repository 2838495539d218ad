"""How figures scatter when independent inputs each err uniformly within [-1, 1]."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from studies.parallel.map import parallel_map
from studies.parallel.pool import WorkerDied
from studies.problem import Floats

CONFIDENCE = 0.95
SAMPLES_PER_JOB = 8

# Takes one draw for each input, and may raise.
Figures = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Simulation:
    """Figures at many draws. A draw at which they could not be had gives a row of NaN."""

    samples: Floats  # (samples, figures), with all inputs erring at once
    extremes: Floats  # (inputs, 2, figures), with one input at -1 or +1 and the others at 0
    first_failure: str | None


def simulate(
    figures: Figures,
    shape: tuple[int, int],
    samples: int,
    seed: int,
    workers: int | None,
    on_progress: Callable[[int, int], None],
    must_be_alone: Callable[[], object] = lambda: False,
) -> Simulation:
    """``shape`` counts the inputs and the figures. The seed fixes the result, whatever the workers."""
    inputs, count = shape
    alone = (np.eye(inputs)[:, None, :] * np.array([-1.0, 1.0])[:, None]).reshape(2 * inputs, inputs)
    draws = np.concatenate([np.random.default_rng(seed).uniform(-1, 1, (samples, inputs)), alone])
    jobs = [draws[start : start + SAMPLES_PER_JOB] for start in range(0, len(draws), SAMPLES_PER_JOB)]
    answers: list[Floats | str] = []
    answered = parallel_map(_answers, figures, jobs, workers, must_be_alone=must_be_alone)
    for job, answer in zip(jobs, answered, strict=True):
        answers += [str(answer)] * len(job) if isinstance(answer, WorkerDied) else answer
        on_progress(len(answers), len(draws))
    table = np.array([np.full(count, np.nan) if isinstance(answer, str) else answer for answer in answers])
    first_failure = next((answer for answer in answers if isinstance(answer, str)), None)
    return Simulation(table[:samples], table[samples:].reshape(inputs, 2, count), first_failure)


def share_interval(successes: int, trials: int) -> tuple[float, float]:
    """The Clopper-Pearson interval of a share, which never covers less than ``CONFIDENCE``."""
    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(successes, trials - successes + 1, tail) if successes else 0.0
    high = betaincinv(successes + 1, trials - successes, 1 - tail) if successes < trials else 1.0
    return float(low), float(high)


def _answers(figures: Figures, draws: Floats) -> list[Floats | str]:
    answers: list[Floats | str] = []
    for row in draws:
        try:
            answers.append(figures(row))
        except Exception as error:  # one part that cannot be made or solved is a result
            answers.append(str(error))
    return answers
