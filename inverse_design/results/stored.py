"""What all stored results share."""

import math

# The version of every stored file's layout. Each only adds keys to the one before, so all are read alike.
FORMAT = 2


def number_or_infinite(stored: float | None) -> float:
    return math.inf if stored is None else stored
