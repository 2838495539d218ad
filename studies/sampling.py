"""A few random draws that cover a cube evenly."""

import functools

import numpy as np

from studies.problem import Floats


@functools.lru_cache(maxsize=16)
def even_draws(count: int, dimensions: int) -> Floats:
    """(count, dimensions) in [-1, 1]: a Latin hypercube that includes both ends, the same at every call."""
    levels = np.tile(np.linspace(-1, 1, count)[:, None], dimensions)
    draws = np.random.default_rng(0).permuted(levels, axis=0)
    draws.flags.writeable = False
    return draws
