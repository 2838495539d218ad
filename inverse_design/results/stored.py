"""What all stored results share."""

import math

# The version of every stored file's layout.
FORMAT = 1


def number_or_infinite(stored: float | None) -> float:
    return math.inf if stored is None else stored
