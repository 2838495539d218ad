"""The state that a pair delivers worst: max over t of min over the settings of the waste.

A spiral of states finds the candidates, and each is refined by the prox-linear method for minimax problems.
That gives a state and its waste, so a lower bound. A convex hull gives the upper bound: settings with the
Stokes vectors S_j deliver the power P to every state if and only if the hull of the points
(S₁, S₂, S₃)_j/(2P − S₀_j) holds the unit ball. The normal of a facet that cuts the ball is the next state.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from forward.arrays import Floats
from forward.compiled import kernel
from forward.polarizer_pair.settings import STOKES, WASTE, follow, settings_for
from forward.polarizer_pair.stokes import PairTable

_SPIRAL_STATES = 1600  # on the whole sphere, so about 5° apart
_CANDIDATE_SHARE = 0.9  # of the worst waste on the spiral
_MOST_CANDIDATES = 6
_CANDIDATES_APART = math.cos(0.2)

_FIRST_STEP = 0.05  # on the sphere, in radians
_MOST_STEPS = 40
_NEGLIGIBLE_GAIN = 1e-12
_MOST_RIVALS = 4  # the settings of a state that a step heeds

_MOST_HULL_POINTS = 60_000
_MOST_HULL_ROUNDS = 30
_CONVEX = 1e-3  # with 2P − S₀ under this, the problem is convex: a local maximum of the waste is the worst


class WorstState(NamedTuple):
    """The true worst waste lies between ``waste`` and ``waste + gap``."""

    waste: float
    state: Floats
    gap: float = math.nan


def find_worst_state(table: PairTable, stride: int, symmetric: bool) -> WorstState:
    """By search alone. A ``symmetric`` pair serves both hands alike, so half of the sphere is enough."""
    spiral = _spiral()[: _SPIRAL_STATES // 2 if symmetric else None]
    return _worst_among(table, stride, spiral, follow(table, spiral, stride, 0.0, _CANDIDATE_SHARE)[:, WASTE])


def prove_worst_state(table: PairTable, stride: int, worst: WorstState, gap: float) -> WorstState:
    """Add settings until their hull bounds the waste within the gap, and take up any worse state it shows."""
    from scipy.spatial import ConvexHull

    states, delivered = _spiral(), np.empty((0, 4))
    for _ in range(_MOST_HULL_ROUNDS):
        settings = follow(table, states, stride, _CANDIDATE_SHARE * worst.waste + gap / 4, 0.0)
        if settings[:, WASTE].max() > worst.waste:
            worst = _worst_among(table, stride, states, settings[:, WASTE])
        delivered = np.concatenate([delivered, settings[:, STOKES:]])
        divisors = 2 * (1 - worst.waste - gap) - delivered[:, :1]
        if divisors.min() < _CONVEX:
            return worst._replace(gap=gap)
        facets = ConvexHull(delivered[:, 1:] / divisors).equations
        states = facets[-facets[:, 3] < 1, :3]
        if not len(states) or len(delivered) + len(states) > _MOST_HULL_POINTS:
            break
    shortfall = max(0.0, 1 + float(facets[:, 3].max()))
    return worst._replace(gap=gap + shortfall / 2)


@functools.cache
def _spiral() -> Floats:
    """States of equal area from pole to pole, each beside the last (after Rakhmanov, Saff and Zhou, 1994)."""
    heights = 1 - (2 * np.arange(_SPIRAL_STATES) + 1) / _SPIRAL_STATES
    around = math.sqrt(math.pi * _SPIRAL_STATES) * np.arccos(heights)
    radii = np.sqrt(1 - heights**2)
    return np.column_stack([radii * np.cos(around), radii * np.sin(around), heights])


def _worst_among(table: PairTable, stride: int, states: Floats, wastes: Floats) -> WorstState:
    """Refine the worst few states that lie apart."""
    is_open = wastes >= wastes.max() - (1 - _CANDIDATE_SHARE) * abs(wastes.max())
    states, wastes = states[is_open], wastes[is_open]
    found: list[WorstState] = []
    while len(states) and len(found) < _MOST_CANDIDATES:
        candidate = states[wastes.argmax()]
        found.append(WorstState(*_ascend(table, candidate, stride)))
        is_apart = states @ candidate < _CANDIDATES_APART
        states, wastes = states[is_apart], wastes[is_apart]
    return max(found, key=lambda each: each.waste)


@kernel
def _ascend(table: PairTable, state: Floats, stride: int) -> tuple[float, Floats]:
    """The nearest local maximum of the waste. It usually lies where two or three settings tie."""
    settings, reach = settings_for(table, state, stride), 0.0
    for _ in range(_MOST_STEPS):
        # In the tangent plane, taken as complex numbers, a setting's waste has the gradient −S/2.
        tangents = _tangents(state)
        gradients = np.zeros(min(len(settings), _MOST_RIVALS), dtype=np.complex128)
        for k in range(len(gradients)):
            for axis in range(3):
                gradients[k] -= tangents[axis] * (settings[k, STOKES + 1 + axis] / 2)
        reach = reach or _FIRST_STEP / (abs(gradients[0]) + _NEGLIGIBLE_GAIN)
        step, promise = _proximal_step(settings, gradients, reach)
        if promise - settings[0, WASTE] < _NEGLIGIBLE_GAIN:
            break
        moved = np.empty(3)
        for axis in range(3):
            moved[axis] = (state[axis] + _dot(step, tangents[axis])) / math.hypot(1.0, abs(step))
        there = settings_for(table, moved, stride)
        if there[0, WASTE] > settings[0, WASTE]:
            state, settings, reach = moved, there, 2 * reach
        else:
            reach = min(reach, abs(step) ** 2 / (promise - settings[0, WASTE])) / 4
    return settings[0, WASTE], state


@kernel
def _tangents(state: Floats) -> tuple[complex, complex, complex]:
    """The components of e₁ + i e₂, for two unit vectors that are normal to a state and to each other."""
    side = math.copysign(1.0, state[2])
    across = complex(state[0], state[1]) * (1 / (1 + abs(state[2])))
    return 1 - state[0] * across, 1j - state[1] * across, -side * complex(state[0], state[1])


@kernel
def _proximal_step(settings: Floats, gradients: np.ndarray, reach: float) -> tuple[complex, float]:
    """The step d that maximises min_k (waste_k + g_k·d) − |d|²/(2 reach), and that maximum.

    One, two or three settings tie at it, so each such choice is tried.
    """
    best, most = 0j, settings[0, WASTE]
    for i in range(len(gradients)):
        for j in range(i, len(gradients)):
            for k in range(j, len(gradients)):
                step = reach * gradients[i]
                normal, other = gradients[j] - gradients[i], gradients[k] - gradients[i]
                if j > i:  # onto the line where i and j tie
                    lead = settings[j, WASTE] - settings[i, WASTE] + _dot(normal, step)
                    step -= normal * (lead / _dot(normal, normal))
                if k > j > i:  # and along it, to where k ties too
                    lead = settings[k, WASTE] - settings[i, WASTE] + _dot(other, step)
                    step -= 1j * normal * (lead / _dot(other, 1j * normal))
                least = math.inf
                for rival in range(len(gradients)):
                    least = min(least, settings[rival, WASTE] + _dot(gradients[rival], step))
                value = least - _dot(step, step) / (2 * reach)
                if value > most:
                    best, most = step, value
    return best, most


@kernel
def _dot(first: complex, second: complex) -> float:
    return first.real * second.real + first.imag * second.imag
