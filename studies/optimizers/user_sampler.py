"""A user's own Optuna sampler: seeded, read in the user's units where it names values, or refused."""

import copy
import importlib.util
import itertools
import math
import threading
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from optuna.samplers import (
    BaseSampler,
    BruteForceSampler,
    GPSampler,
    GridSampler,
    PartialFixedSampler,
    QMCSampler,
)

from studies.interface import Search
from studies.optimizers.samplers import draw_seed, refusal, sample
from studies.space import Space

LARGEST_GRID = 1_000_000
GRID_BATCH = 64
_LOCK = type(threading.Lock())


def with_sampler(sampler: BaseSampler, search: Search) -> None:
    """Search with a user's sampler, which is left as it was."""
    if isinstance(sampler, GridSampler):
        _enumerate(sampler, _given_grid(sampler, search.space), search)
    elif isinstance(sampler, BruteForceSampler):
        _enumerate(sampler, _whole_grid(sampler, search.space), search)
    elif isinstance(sampler, GPSampler) and importlib.util.find_spec("torch") is None:
        raise refusal(sampler, "needs PyTorch; run pip install torch, or choose another optimizer")
    else:
        sample(_adapted(sampler, search), search)


def _enumerate(sampler: BaseSampler, sides: Sequence[Sequence[float]], search: Search) -> None:
    """Every point of a grid, in random order. Optuna's own samplers end a grid only in ``Study.optimize``."""
    size = math.prod(map(len, sides))
    if size > LARGEST_GRID:
        raise refusal(
            sampler, f"would have {size:,} points; make the grid coarser, or choose another optimizer"
        )
    points = search.rng.permutation(list(itertools.product(*sides)))
    for first in range(0, size, GRID_BATCH):
        for trial in search.evaluate(points[first : first + GRID_BATCH]):
            if search.space.reached(trial):
                search.propose(trial)


def _given_grid(sampler: GridSampler, space: Space) -> list[list[float]]:
    shares = _in_cube(sampler, sampler._search_space, space)
    if missing := [name for name in space.names if name not in shares]:
        raise refusal(sampler, f"has no values for '{missing[0]}'; give a list for each variable")
    return [shares[name] for name in space.names]


def _whole_grid(sampler: BruteForceSampler, space: Space) -> list[Sequence[float]]:
    if not space.intervals.all():
        name = space.names[int(space.intervals.argmin())]
        raise refusal(sampler, f"cannot try every value of '{name}'; give that range a step, or choices")
    if space.intervals.max() >= LARGEST_GRID:
        raise refusal(sampler, "would have too many points; make the steps larger")
    return [np.linspace(0, 1, int(intervals) + 1).tolist() for intervals in space.intervals]


def _in_cube(
    sampler: BaseSampler, named: Mapping[str, Sequence[Any]], space: Space
) -> dict[str, list[float]]:
    """Values that a sampler was given, in the variables' own units; or from 0 to 1 if only that fits them."""
    variables = {variable.name: variable for variable in space.problem.variables}
    if unknown := [name for name in named if name not in variables]:
        raise refusal(sampler, f"names '{unknown[0]}', which is no variable; use {', '.join(space.names)}")
    values = [(variables[name], value) for name in named for value in named[name]]
    outside = [pair for pair in values if not _lies_within(pair[1], pair[0].low, pair[0].high)]
    if outside and all(_lies_within(value, 0, 1) for _, value in values):
        return {name: list(named[name]) for name in named}
    if outside:
        variable, value = outside[0]
        bounds = f"a bare number from {variable.low:g} to {variable.high:g}"
        raise refusal(sampler, f"has {value!r} for '{variable.name}'; give {bounds}")
    return {
        name: [_share(space, name, value) for value in named[name]] for name in named if name in space.names
    }


def _share(space: Space, name: str, value: float) -> float:
    point = space.point([value if each.name == name else each.low for each in space.problem.variables])
    return float(point[space.names.index(name)])


def _lies_within(value: Any, low: float, high: float) -> bool:
    return isinstance(value, Real) and low <= float(value) <= high


def _adapted(sampler: BaseSampler, search: Search) -> BaseSampler:
    """A copy that is seeded by the search's seed and by its own, if it has one, and works in the cube.

    Optuna cannot seed a sampler once it is made, so its generators are sought among its attributes.
    Two copies draw alike only if it was given a seed.
    """
    locks = {id(part): part for part in _parts(sampler) if isinstance(part, _LOCK)}  # which cannot be copied
    ours, twin = (copy.deepcopy(sampler, dict(locks)) for _ in range(2))
    for generator, other in zip(_generators(ours), _generators(twin), strict=True):
        own = generator.randint(2**31)
        generator.seed([draw_seed(search), own if own == other.randint(2**31) else 0])
    for part in (ours, *_parts(ours)):
        if isinstance(part, QMCSampler) and part._seed >= 2**32:  # with no seed, it drew 64 bits when made
            part._seed = draw_seed(search)
        elif isinstance(part, PartialFixedSampler):
            fixed = _in_cube(
                part, {name: [value] for name, value in part._fixed_params.items()}, search.space
            )
            part._fixed_params = {name: share for name, (share,) in fixed.items()}
    return ours


def _parts(holder: object, depth: int = 3) -> Iterator[object]:
    """An object's attributes, and theirs."""
    for attribute in list(getattr(holder, "__dict__", {}).values()) if depth else ():
        yield attribute
        yield from _parts(attribute, depth - 1)


def _generators(sampler: BaseSampler) -> list[np.random.RandomState]:
    found = (getattr(part, "rng", None) for part in _parts(sampler))
    return [generator for generator in found if isinstance(generator, np.random.RandomState)]
