"""Trials that are kept, so that a point which is asked for again costs none of the budget."""

from collections.abc import Sequence

from studies.execution.cube_evaluator import Request, Source
from studies.trial import Trial

MOST_FREE_CALLS = 200  # in a row


class Memory:
    """Stands before a source. Descents along a front often set out from one member, with one Jacobian."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._trials: dict[tuple[str, bytes], Trial] = {}
        self._free_calls = 0

    def __call__(self, requests: Sequence[Request]) -> list[Trial]:
        # Once a small grid is used up, repeats must count, or the budget would never end.
        if self._free_calls > MOST_FREE_CALLS:
            return self._source(requests)
        keys = [(space.label, values.tobytes()) for space, _, values in requests]
        new = {key: request for key, request in zip(keys, requests, strict=True) if key not in self._trials}
        self._free_calls = 0 if new else self._free_calls + 1
        answered = dict(zip(new, self._source(list(new.values())), strict=True))
        # A failure may have been the solver's, and not the point's.
        self._trials.update((key, trial) for key, trial in answered.items() if not trial.failed)
        return [answered.get(key) or self._trials[key] for key in keys]
