"""What an expensive solver has answered at each point, so that no design is solved twice."""

from collections.abc import Sequence

from studies.problem import Floats, Outcome

OTHER_SHAPES = (
    "the answer has other samples in a band than the first had; let every call use the same frequencies"
)


class AnswerStore:
    """Keeps the outcomes' ``answers``, and adds up their ``calls``."""

    def __init__(self) -> None:
        self.calls: int | None = 0  # None once an outcome has not counted its own
        self._answers: dict[bytes, bytes] = {}
        self._shapes: dict[str, list[tuple[int, ...]]] = {}

    def at(self, values: Floats) -> bytes | None:
        return self._answers.get(values.tobytes()) if self._answers else None

    def add(self, values: Floats, outcome: Outcome) -> None:
        self.calls = None if self.calls is None or outcome.calls is None else self.calls + outcome.calls
        if outcome.answers is not None:
            self._answers[values.tobytes()] = outcome.answers

    def checked(self, label: str, outcome: Outcome) -> Outcome:
        """An answer may choose its own samples. One that chooses others than the first is a failure."""
        if outcome.answers is None:
            return outcome
        shapes = [array.shape for array in (*outcome.targets, *outcome.goals, outcome.constraints)]
        is_alike = self._shapes.setdefault(label, shapes) == shapes
        return outcome if is_alike else Outcome(failure=OTHER_SHAPES, calls=outcome.calls)


def until_a_repeat(points: Sequence[Floats]) -> int:
    """How many of some points come before the first that repeats one, and so must wait for its answer."""
    seen: set[bytes] = set()
    for values in points:
        if values.tobytes() in seen:
            break
        seen.add(values.tobytes())
    return len(seen)
