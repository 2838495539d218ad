"""Resonances along an angle or a length, from a structure's poles in frequency.

As a key x changes, each pole p(x), a complex ratio to the frequency of the wave, moves. The part resonates
where p(x) = 1. Newton's method finds that place: x + (1 - p) / p', with p' from a finite difference. The
result is complex, and its imaginary part is the half-width in x. A branch point is a real pole here.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from forward.arrays import Complexes
from forward.errors import InputError
from forward.structure import Structure

WINDOW = 0.1  # poles are watched within this share of the frequency
# The march across the span takes steps in which the fastest pole moves by one window, within these counts.
LEAST_STEPS = 12
MOST_STEPS = 200
# No pole may be in sight while a short length doubles, so a step is also kept to this share of the key.
LARGEST_GROWTH = 0.2
STEPS_FROM_ZERO = 60
MOST_VISITS = 1000
# Newton steps are trusted up to this share of the step before them, so that they converge.
TRUSTED = 0.7
# As shares of the span.
DIFFERENCE = 2e-5
BROADEST = 0.05  # a broader resonance cannot hide between samples
PLACED = 1e-10
# A pole that moves by more in one finite difference has left the window, and was taken for another.
LARGEST_MOVE = WINDOW / 100


def resonances_along(structure_at: Callable[[float], Structure], low: float, high: float) -> Complexes:
    """The narrow resonances and the branch points between two values of a key, as complex values of it."""
    tracker = _Tracker(structure_at, low, high)
    if low < high:
        tracker.march()
    return np.array(tracker.found, dtype=np.complex128)


class _Tracker:
    def __init__(self, structure_at: Callable[[float], Structure], low: float, high: float) -> None:
        self._structure_at = structure_at
        self._low, self._high, self._span = low, high, high - low
        self._visits = 0
        self.found: list[complex] = []

    def march(self) -> None:
        x, step = self._low, 0.0
        while True:
            guesses, speed = self._newton_guesses(x)
            count = min(max(speed * self._span / WINDOW, LEAST_STEPS), MOST_STEPS)
            by_growth = max(LARGEST_GROWTH * abs(x), self._span / STEPS_FROM_ZERO)
            last_step, step = step, min(self._span / count, by_growth)
            self._follow(x, guesses, max(last_step, step))
            if x == self._high:
                return
            x = min(x + step, self._high)

    def _follow(self, x: float, guesses: list[complex], reach: float) -> None:
        """Go to each guess within reach, and guess again from there, where close poles can be told apart."""
        for guess in guesses:
            there = min(max(guess.real, self._low), self._high)
            distance = abs(guess.real - x)
            half_width = max(abs(guess.imag), PLACED * self._span)
            if distance > reach or self._is_known(guess, max(half_width, distance / 20)):
                continue
            if distance <= half_width or there == x:
                self.found.append(guess)
            elif self._visits < MOST_VISITS:
                self._visits += 1
                self._follow(there, self._newton_guesses(there)[0], TRUSTED * distance)

    def _is_known(self, guess: complex, margin: float) -> bool:
        """A narrow resonance may lie within a broad one, so the widths must agree too."""
        return any(
            abs(known.real - guess.real) <= margin and abs(abs(known.imag) - abs(guess.imag)) <= margin / 2
            for known in self.found
        )

    def _newton_guesses(self, x: float) -> tuple[list[complex], float]:
        """Where each narrow pole would reach the wave's frequency, and the greatest |p'|."""
        poles = self._poles(x)
        shift = DIFFERENCE * self._span * (1 if x < self._low + self._span / 2 else -1)
        if not (len(poles) and len(shifted := self._poles(x + shift))):
            return [], 0.0
        moves = shifted[np.abs(shifted - poles[:, None]).argmin(axis=1)] - poles
        matched = (moves != 0) & (np.abs(moves) < LARGEST_MOVE)
        slopes = moves[matched] / shift
        guesses = x + (1 - poles[matched]) / slopes
        narrow = np.abs(guesses.imag) < BROADEST * self._span
        return guesses[narrow].tolist(), float(np.abs(slopes[narrow]).max(initial=0.0))

    def _poles(self, x: float) -> Complexes:
        structure = self._structure_at(x)
        for window in (WINDOW, WINDOW / 10):
            with suppress(InputError):  # the window may reach frequencies at which the structure is invalid
                return structure.resonances((1 - window, 1 + window))
        return np.empty(0, dtype=np.complex128)
