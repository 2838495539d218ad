"""A scan that is made from a design gives back what was done to it."""

import numpy as np
import pytest

from forward.errors import InputError
from tests.forward.corrugated_mirror.mirrors import ONE_RIB, SKEWED, mirror

PROFILES = {
    "skewed": SKEWED,
    "rib": ONE_RIB,
    "arcs": {"type": "arcs", "angles_deg": [-60, -75, -40]},
    "strong second harmonic": {"type": "fourier", "cos": [0, 0.2, 0.6]},
}


def scan_of(design, periods, gain=1.02, stretch=1.0, tilt=0.02, rotates=True, noise=2e-3):
    table = design.outline(1).table
    rng = np.random.default_rng(0)
    x = np.linspace(0, 2 * np.pi * periods, int(400 * periods))
    height = gain * np.interp(x + 2.1, table["x"], table["height"], period=2 * np.pi)
    points = stretch * x + 1j * height
    points = points * np.exp(1j * tilt) if rotates else points + 1j * tilt * points.real
    return np.column_stack([points.real + 300, points.imag - 70 + noise * rng.standard_normal(len(x))])


def depth_ratio(design, deviation):
    return (
        design.deviated(deviation).geometry("depth")
        * (deviation.period_ratio or 1)
        / design.geometry("depth")
    )


@pytest.mark.parametrize("rotates", [True, False], ids=["rotated", "sheared"])
@pytest.mark.parametrize("periods", [1.02, 3.4])
@pytest.mark.parametrize("name", PROFILES)
def test_an_error_of_depth_is_given_back(name, periods, rotates):
    design = mirror(PROFILES[name])
    deviation = design.deviation(scan_of(design, periods, rotates=rotates))
    assert depth_ratio(design, deviation) == pytest.approx(1.02, abs=1.5e-3)
    _, drawn, scanned = deviation.curves.T
    assert scanned - drawn == pytest.approx(0.02 * (drawn - drawn.mean()), abs=3e-3)
    assert deviation.period_ratio == (None if periods < 2 else pytest.approx(1, abs=2e-4))
    assert "tilt of 1.1" in deviation.notes[0]


@pytest.mark.parametrize("periods", [2, 40])
def test_the_scan_is_solved_at_its_own_period(periods):
    design = mirror(SKEWED)
    deviation = design.deviation(scan_of(design, periods, gain=1.0, stretch=1.01))
    assert deviation.period_ratio == pytest.approx(1.01, abs=3e-4)
    assert design.deviated(deviation).kappa == pytest.approx(1.01 * design.kappa, rel=3e-4)
    assert depth_ratio(design, deviation) == pytest.approx(1, abs=1e-3)


def test_a_scan_that_runs_backwards_with_dropouts_is_turned_round():
    design = mirror(SKEWED)
    rows = scan_of(design, 2.5) * [-1, 1]
    rows[100:104, 1], rows[300:303, 1] = np.nan, -5000
    deviation = design.deviation(rows)
    assert depth_ratio(design, deviation) == pytest.approx(1.02, abs=1e-3)
    assert "dropped 7" in deviation.notes[0] and "turned round" in deviation.notes[1]


@pytest.mark.parametrize(
    ("periods", "stretch"), [(1, 1.15), (1, 0.8), (1.3, 0.8), (4, 1.04), (30, 0.5), (3, 1000)]
)
@pytest.mark.parametrize("name", ["skewed", "strong second harmonic"])
def test_a_scan_of_another_period_is_refused(name, periods, stretch):
    design = mirror(PROFILES[name])
    with pytest.raises(InputError, match="another period") as refusal:
        design.deviation(scan_of(design, periods, stretch=stretch, tilt=0))
    assert float(refusal.value.problem.split()[3]) == pytest.approx(stretch, rel=0.01)
