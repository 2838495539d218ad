"""Parameter extraction on a filter of coupled lines, whose pass band has moved."""

import numpy as np
import pytest

from studies.problem import CoarseResponse, Outcome, RowAxis, Variable
from studies.space import Space
from studies.surrogate.extraction import Extractor
from tests.studies.toys import minimise

F = np.linspace(0.96, 1.04, 41)
RANGES = ((3, 8), (20, 50), (0.85, 0.95), (0.93, 1.0))
SPACE = Space(minimise(np.sum, tuple(Variable(f"x{place}", *ends) for place, ends in enumerate(RANGES))))
TUNED = SPACE.point(np.array([6.0, 40.0, 0.941, 0.984]))


def band_pass(values):
    """Four shunt coils, with lines of about half a wave between them."""
    outer, inner, end, middle = values
    voltage, current = np.ones((2, len(F)), dtype=complex)
    for susceptance, length in ((outer, 0), (inner, end), (inner, middle), (outer, end)):
        cosine, sine = np.cos(np.pi * length * F), 1j * np.sin(np.pi * length * F)
        voltage, current = cosine * voltage + sine * current, sine * voltage + cosine * current
        current = current - 1j * susceptance / F * voltage
    return {"s11": (voltage - current) / (voltage + current), "s21": 2 / (voltage + current)}


def extract(fine):
    axes = dict.fromkeys(fine, RowAxis("f", F))
    coarse = CoarseResponse(lambda values: Outcome(response=band_pass(values)), axes)
    return Extractor(SPACE, coarse, noisy=False).extract(fine, TUNED)


@pytest.mark.parametrize("noise", [0, 1e-3])
@pytest.mark.parametrize("shift", [(0.2, 0.2, -0.3, -0.4), (-0.1, 0.3, -0.1, -0.6), (0.1, 0, -0.6, 0.1)])
def test_a_detuned_filter_is_recognised(shift, noise):
    rng = np.random.default_rng(0)
    fine = band_pass(SPACE.values_beyond(TUNED + shift))
    found = extract({name: row + noise * rng.standard_normal(len(F)) for name, row in fine.items()})
    assert found.point == pytest.approx(TUNED + shift, abs=0.01 + 50 * noise)


def test_feed_lines_are_told_from_the_filter():
    fine = band_pass(SPACE.values(TUNED - 0.05))
    found = extract({name: row * np.exp(-2j * np.pi * 3.3 * F) for name, row in fine.items()})
    assert found.point == pytest.approx(TUNED - 0.05, abs=2e-3)
    assert found.mismatch < 0.01
