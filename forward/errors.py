"""The one error that bad input raises."""

import difflib
from collections.abc import Iterable

MOST_NAMES_LISTED = 24


class InputError(ValueError):
    """Input that cannot be used. ``problem`` gives the cause and the fix; ``key`` and ``file`` say where."""

    def __init__(self, key: str, problem: str, file: str = "") -> None:
        super().__init__(key, problem, file)
        self.key = key
        self.problem = problem
        self.file = file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.key, self.problem) if part)

    def under(self, table: str) -> "InputError":
        """The same error, seen from the table that holds its key. An error in another file is unchanged."""
        if self.file:
            return self
        return type(self)(".".join(part for part in (table, self.key) if part), self.problem)

    def in_file(self, file: str) -> "InputError":
        """The same error with its file named, unless it names one already."""
        return type(self)(self.key, self.problem, self.file or file)


def suggest(name: str, known: Iterable[str]) -> str:
    """The fix for a name that is not known: the nearest right one, or else the choices."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(name[:100].lower(), by_lower_case, n=1)
    if nearest:
        return f"did you mean '{by_lower_case[nearest[0]]}'?"
    if not choices:
        return "remove it"
    more = ", ..." if len(choices) > MOST_NAMES_LISTED else ""
    return f"use one of: {', '.join(choices[:MOST_NAMES_LISTED])}{more}"
