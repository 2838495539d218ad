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
        return self.reworded(".".join(part for part in (table, self.key) if part), self.problem)

    def in_file(self, file: str) -> "InputError":
        """The same error with its file named, unless it names one already."""
        return self.reworded(self.key, self.problem, self.file or file)

    def reworded(self, key: str, problem: str, file: str = "") -> "InputError":
        """An error of the same kind."""
        return type(self)(key, problem, file)


class SizeError(InputError):
    """The structure is too large for the wave. ``inverse_design`` puts the limit in the user's units."""

    largest_kappa: float  # the size over the wavelength

    @classmethod
    def above(cls, largest_kappa: float, cause: str) -> "SizeError":
        error = cls("kappa", cause)
        error.largest_kappa = largest_kappa
        return error

    def reworded(self, key: str, problem: str, file: str = "") -> InputError:
        error = SizeError(key, problem, file)
        error.largest_kappa = self.largest_kappa
        return error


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
