"""The evaluations on which the solver failed, by their message."""

from collections import Counter
from dataclasses import dataclass

from inverse_design.study_file.study import Study
from studies.log import Failure, History

MOST_MESSAGES = 10
LONGEST_MESSAGE = 2_000


@dataclass(frozen=True)
class Fault:
    """One message, and where it first came."""

    message: str
    count: int
    evaluation: int
    variables: dict[str, float]  # empty for an earlier stage of a family, which has other variables


def commonest_faults(study: Study, history: History) -> list[Fault]:
    first = {failure.message: failure for failure in reversed(history.failures)}
    counts = Counter(failure.message for failure in history.failures)
    return [_fault(study, first[message], count) for message, count in counts.most_common(MOST_MESSAGES)]


def _fault(study: Study, failure: Failure, count: int) -> Fault:
    names = [variable.name for variable in study.model.box()]
    variables = (
        dict(zip(names, failure.point.tolist(), strict=True)) if len(names) == len(failure.point) else {}
    )
    cut = "…" if len(failure.message) > LONGEST_MESSAGE else ""
    return Fault(failure.message[:LONGEST_MESSAGE] + cut, count, failure.number, variables)
