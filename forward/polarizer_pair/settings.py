"""The settings (φ₁, φ₂) that deliver a wanted state: the local maxima of the power P that arrives in it.

Several settings give the same state, and their losses may differ by a factor of 2. So every peak of a grid is
refined, by Newton's method in a trust region. A setting is a row of its waste 1 − P, its two positions in the
table, and the Stokes vector that it delivers.
"""

import math

import numpy as np

from forward.arrays import Floats
from forward.compiled import kernel
from forward.polarizer_pair.stokes import PairTable

WASTE, FIRST, SECOND, STOKES = range(4)  # the columns of a setting; the last is the first of four
_COLUMNS = STOKES + 4

_MOST_SETTINGS = 16  # of one state
_LOWEST_PEAK = 0.06  # a peak of the grid that lies further under the highest cannot win
_SAME_SETTING = 1e-2  # in cells
_SAME_WAVE = 1e-6  # settings that deliver the same Stokes vector count as one, as do those of a flat mirror
_NEWTON_STEPS = 30
_FOLLOWING_STEPS = 2
_NEGLIGIBLE_GAIN = 1e-14
_NEGLIGIBLE_WASTE = 1e-9  # rounding, where there is no loss


@kernel
def settings_for(table: PairTable, state: Floats, stride: int) -> Floats:
    """(settings, columns), the least waste first. The grid takes every ``stride``-th cell."""
    power = _grid(table, state, stride)
    size, floor = len(power), power.max() - _LOWEST_PEAK
    found, count = np.empty((_MOST_SETTINGS + 1, _COLUMNS)), 0
    for i in range(size):
        for j in range(size):
            if power[i, j] > floor and _is_peak(power, i, j):
                _climb(table, state, float(i * stride), float(j * stride), _NEWTON_STEPS, found[count])
                count = min(_sort_in(found, count, len(table.first)), _MOST_SETTINGS)
    return found[:count]


@kernel
def follow(table: PairTable, states: Floats, stride: int, floor: float, share: float) -> Floats:
    """(states, columns): a setting for each of a row of states, in which neighbours are alike.

    It is the best one where the waste exceeds ``floor``, and this share of the worst so far. Elsewhere it
    only follows the setting before it, which is far cheaper than a grid.
    """
    found = np.empty((len(states), _COLUMNS))
    first = second = worst = 0.0
    for k in range(len(states)):
        _climb(table, states[k], first, second, _FOLLOWING_STEPS, found[k])
        if found[k, WASTE] > floor and found[k, WASTE] > share * worst - _NEGLIGIBLE_WASTE:
            best = settings_for(table, states[k], stride)
            for column in range(_COLUMNS):
                found[k, column] = best[0, column]
            worst = max(worst, found[k, WASTE])
        first, second = found[k, FIRST], found[k, SECOND]
    return found


@kernel
def _grid(table: PairTable, state: Floats, stride: int) -> Floats:
    """P at [φ₁, φ₂]."""
    size = len(table.first) // stride
    wanted, power = np.empty((4, size)), np.empty((size, size))
    for j in range(size):
        mueller = table.second[j * stride]
        for column in range(4):
            wanted[column, j] = _wanted(mueller, state, column, 0)
    for i in range(size):
        wave = table.first[i * stride]
        a0, a1, a2, a3 = wave[0, 0], wave[1, 0], wave[2, 0], wave[3, 0]
        for j in range(size):
            power[i, j] = a0 * wanted[0, j] + a1 * wanted[1, j] + a2 * wanted[2, j] + a3 * wanted[3, j]
    return power


@kernel
def _wanted(mueller: Floats, state: Floats, column: int, term: int) -> float:
    """One term of the cubic of (1, t)·M/2, in a cell."""
    total = mueller[column, term]
    for row in range(3):
        total += state[row] * mueller[4 * row + 4 + column, term]
    return total / 2


@kernel
def _is_peak(power: Floats, i: int, j: int) -> bool:
    size = len(power)
    for row in (i - 1, i, i + 1 - size):
        for column in (j - 1, j, j + 1 - size):
            if power[row, column] > power[i, j]:
                return False
    return True


@kernel
def _sort_in(found: Floats, count: int, cells: int) -> int:
    """Move row ``count`` to its place among the sorted rows before it, unless it is one. The new count."""
    for k in range(count):
        apart = 0.0
        for column in (FIRST, SECOND):
            apart += abs((found[k, column] - found[count, column] + cells / 2) % cells - cells / 2)
        unlike = 0.0
        for column in range(STOKES, _COLUMNS):
            unlike += abs(found[k, column] - found[count, column])
        if apart < _SAME_SETTING or unlike < _SAME_WAVE:
            return count
    for k in range(count, 0, -1):
        if found[k, WASTE] < found[k - 1, WASTE]:
            for column in range(_COLUMNS):
                found[k, column], found[k - 1, column] = found[k - 1, column], found[k, column]
    return count + 1


@kernel
def _climb(table: PairTable, state: Floats, x: float, y: float, steps: int, setting: Floats) -> None:
    """Fill ``setting`` with the peak of P near the positions (x, y)."""
    radius = len(table.first) / 32
    here = _power(table, state, x, y)
    for _ in range(steps):
        power, p_x, p_y, p_xx, p_xy, p_yy = here
        # The shift makes the Hessian negative enough that the step stays within the radius.
        highest = (p_xx + p_yy) / 2 + math.sqrt((p_xx - p_yy) ** 2 / 4 + p_xy**2)
        shift = max(0.0, highest + math.sqrt(p_x**2 + p_y**2) / radius) + _NEGLIGIBLE_GAIN
        determinant = (shift - p_xx) * (shift - p_yy) - p_xy**2
        step_x = ((shift - p_yy) * p_x + p_xy * p_y) / determinant
        step_y = ((shift - p_xx) * p_y + p_xy * p_x) / determinant
        if not step_x * p_x + step_y * p_y > _NEGLIGIBLE_GAIN:
            break
        there = _power(table, state, x + step_x, y + step_y)
        if there[0] > power:
            here, x, y = there, x + step_x, y + step_y
        else:
            radius = math.sqrt(step_x**2 + step_y**2) / 4
    setting[WASTE], setting[FIRST], setting[SECOND] = 1 - here[0], x % len(table.first), y % len(table.first)
    _deliver(table, x, y, setting)


@kernel
def _power(
    table: PairTable, state: Floats, x: float, y: float
) -> tuple[float, float, float, float, float, float]:
    """P, and its derivatives in x, y, xx, xy and yy."""
    (i, u), (j, v) = _locate(x, len(table.first)), _locate(y, len(table.first))
    wave, mueller = table.first[i], table.second[j]
    power = p_x = p_y = p_xx = p_xy = p_yy = 0.0
    for k in range(4):
        a, a_x, a_xx = _cubic(wave[k, 0], wave[k, 1], wave[k, 2], wave[k, 3], u)
        low = _wanted(mueller, state, k, 0), _wanted(mueller, state, k, 1)
        high = _wanted(mueller, state, k, 2), _wanted(mueller, state, k, 3)
        b, b_y, b_yy = _cubic(low[0], low[1], high[0], high[1], v)
        power, p_x, p_y = power + a * b, p_x + a_x * b, p_y + a * b_y
        p_xx, p_xy, p_yy = p_xx + a_xx * b, p_xy + a_x * b_y, p_yy + a * b_yy
    return power, p_x, p_y, p_xx, p_xy, p_yy


@kernel
def _deliver(table: PairTable, x: float, y: float, setting: Floats) -> None:
    """Fill in the Stokes vector M a."""
    (i, u), (j, v) = _locate(x, len(table.first)), _locate(y, len(table.first))
    a, m = table.first[i], table.second[j]
    for row in range(4):
        total = 0.0
        for k in range(4):
            entry = _cubic(m[4 * row + k, 0], m[4 * row + k, 1], m[4 * row + k, 2], m[4 * row + k, 3], v)[0]
            total += entry * _cubic(a[k, 0], a[k, 1], a[k, 2], a[k, 3], u)[0]
        setting[STOKES + row] = total


@kernel
def _locate(position: float, cells: int) -> tuple[int, float]:
    """The cell that holds a position, and the share of the way through it."""
    cell = math.floor(position)
    return cell % cells, position - cell


@kernel
def _cubic(c0: float, c1: float, c2: float, c3: float, u: float) -> tuple[float, float, float]:
    """Its value and two derivatives."""
    return c0 + u * (c1 + u * (c2 + u * c3)), c1 + u * (2 * c2 + 3 * u * c3), 2 * c2 + 6 * u * c3
