"""How finely the grating is made discrete, level by level.

The constants are not round, so that round inputs do not sit where a draft's size steps.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from forward.compiled import bare_kernel
from forward.strip_grating.points import Form, Points
from forward.strip_grating.spectra import Size

SHORTEST_WAVE = 150.0  # the largest wavenumber that the first level resolves
MOST_FIRST_NEAR = 600  # harmonics that a thin layer may ask for at the first level
MOST_EDGE_DEGREE = 14.0  # that a thin layer adds at the first level
CORNER_SHARE = 0.4  # how much a thick strip's side asks for, against a layer as thin
LEAST_GROWTH = 1.3  # of the degree from level to level
LEAST_EXPONENT = 0.02
DAMPED_RIPPLE = 30.0  # a ripple that falls by exp(-30) over a period matters at the edges only
MOST_WORK = 5e9  # degree² × far, past the first two levels
MOST_HARMONICS = 400_000


def ladder(form: Form, points: Points) -> Iterator[Size]:
    """Growing sizes for a batch. The first is a draft's."""
    width = form.width
    wavenumber, ripple, thinness = demands(points)
    wavenumber = min(wavenumber, SHORTEST_WAVE)
    shortest = max(wavenumber, min(ripple, SHORTEST_WAVE))
    wave_degree = 1.2 * math.pi * width * shortest + 2.03 * width
    edge_degree = 2.61 + min(_edge_demand(form, thinness), MOST_EDGE_DEGREE)
    near = max(2.51 * shortest + 2.37, min(0.93 * thinness, MOST_FIRST_NEAR))
    for level in itertools.count():
        degree = int(wave_degree + edge_degree * 1.4**level) + 2 * level
        far = max((19.7 * wavenumber + 20.3) * 3**level, near * 2 ** (level + 1))
        if level > 1 and (degree**2 * far > MOST_WORK or far > MOST_HARMONICS):
            return
        yield Size(degree, int(near * 1.6**level), int(far))


def error_per_change(form: Form, points: Points) -> float:
    """How many times the last level's change may still be to come.

    Each level that it takes to resolve a very thin layer changes the answer alike. And a thick strip's
    lower corners have a field ~ r^(ν-1), with tan²(νπ/2) = 1 + 2/ε or 1 + 2μ, which is not that of the
    functions. So the error falls only as degree^(-4ν).
    """
    unresolved = math.log(max(1.0, math.sqrt(form.width * demands(points)[2]) / MOST_EDGE_DEGREE))
    if not form.thickness:
        return 1 + unresolved
    tangents = np.sqrt([1 + 2 / points["eps"], 1 + 2 * points["mu"]])
    exponent = min(max(2 / math.pi * np.abs(np.arctan(tangents).real).min(), LEAST_EXPONENT), 0.5)
    return unresolved + 1 / (LEAST_GROWTH ** (4 * exponent) - 1)


def _edge_demand(form: Form, thinness: float) -> float:
    """The degree that resolves the finest detail at an edge: the top layer, or a thick strip's sides."""
    if form.thickness:
        thinness = max(thinness, CORNER_SHARE / min(form.thickness, 1 - form.width))
    return math.sqrt(form.width * thinness)


@bare_kernel
def demands(points: Points) -> tuple[float, float, float]:
    """The largest wavenumber across the strips of a guided wave, that of a ripple, and 1 / the top layer.

    With a negative ε, the slab's face guides a wave with q = κ² ε (ε - μ) / (ε² - 1). The two faces of a
    thin slab guide a static ripple, with exp(2π n a) = ±(ε - 1) / (ε + 1). A negative μ acts alike.
    """
    wavenumber = ripple = thinness = 0.0
    for i in range(len(points)):
        point = points[i]
        index, decay = max(1.0, math.sqrt(abs(point["eps"] * point["mu"]))), 1.0
        for one, other in ((point["eps"], point["mu"]), (point["mu"], point["eps"])):
            if one.real < 0:
                index = max(index, math.sqrt(abs(one * (one - other)) / abs(one * one - 1)))
                contrast = (one - 1) / (one + 1)
                decay = max(decay, 1 + 0.5 * math.log(abs(contrast)))
                if abs(contrast.imag) < DAMPED_RIPPLE * point["slab"] * abs(contrast.real):
                    ripple = max(ripple, math.log(abs(contrast)) / (2 * math.pi * point["slab"]))
        wavenumber = max(wavenumber, point["kappa"] * (index + abs(point["sin_theta"] * point["cos_phi"])))
        layer = point["slab"] if point["slab"] > 0 else point["gap"]
        if layer > 0:
            thinness = max(thinness, decay / layer)
    return wavenumber, ripple, thinness


def last_order(points: Points) -> int:
    """No order beyond ± this propagates at any of the points."""
    return int(np.max(points["kappa"] * (1 + points["sin_theta"])))
