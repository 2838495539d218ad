"""Input that can be read, but is almost surely not what its author meant.

It is refused in a new study. A stored run must open all the same, though its study was never checked for it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from forward.errors import InputError

_tolerated: ContextVar[list[InputError] | None] = ContextVar("tolerated", default=None)


def refuse_implausible(error: InputError) -> None:
    """Raise the error, unless it is tolerated. The caller then goes on with the input as it is."""
    tolerated = _tolerated.get()
    if tolerated is None:
        raise error
    tolerated.append(error)


@contextmanager
def tolerating_implausible() -> Iterator[list[InputError]]:
    """Gather such errors in the list that is given, in place of raising them."""
    tolerated: list[InputError] = []
    token = _tolerated.set(tolerated)
    try:
        yield tolerated
    finally:
        _tolerated.reset(token)
