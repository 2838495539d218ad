"""Grooves in metal of finite conductivity."""

import math

import numpy as np
import pytest

from forward.gegenbauer import overlaps
from forward.grooved_screen import galerkin
from forward.grooved_screen.beam import incident_power
from forward.grooved_screen.sizes import ladder
from forward.metrics import Metric
from forward.structure import FREQUENCY_RATIO
from tests.forward.grooved_screen.screens import MILLIMETRE, groove, random_screen, read, screen

PER_SIEMENS = 376.730313 * 8.22e-3  # Z₀ λ of the rig
COPPER, BRASS = 5.8e7 * PER_SIEMENS, 1.5e7 * PER_SIEMENS
RIG = {"waist": 15.26 * MILLIMETRE, "resonator": {"length": 104.6 * MILLIMETRE, "delta": 0.005}}
SAMPLE = [2.05, 0.0006]


def rig(grooves_mm, conductivity):
    grooves = [
        groove(center * MILLIMETRE, width * MILLIMETRE, depth * MILLIMETRE, eps=eps)
        for center, width, depth, eps in grooves_mm
    ]
    return screen(*grooves, conductivity=conductivity, **RIG)


# From spectral finite elements with the surface impedance on all the metal.
@pytest.mark.parametrize(
    ("grooves_mm", "conductivity", "tau", "further_loss", "q", "ideal_q"),
    [
        ([(0, 1, 4.11, 1)], COPPER, 4.4e-8, 1.140e-4, 31269, 31982),
        ([(-0.6, 1, 2.8, 1), (0.6, 1, 5, 1)], COPPER, 0.03148, 6.6e-4, 4305.6, 4398.8),
        ([(-0.9, 0.4, 2.6, 1), (0.9, 0.4, 2.6, 1), (0, 1, 5, 1)], BRASS, 1.971e-3, 1.84e-3, 18152, 22353),
        ([(-0.6, 1, 4, 1), (0.6, 1, 3, SAMPLE)], BRASS, 2.60e-4, 4.63e-4, 27940, 30008),
    ],
)
def test_it_meets_finite_elements(grooves_mm, conductivity, tau, further_loss, q, ideal_q):
    found = rig(grooves_mm, conductivity).solve(1e-6).to_dict()
    assert found["loaded_q"] == pytest.approx(q, rel=3e-4)
    within_that_q = 3e-4 * (RIG["resonator"]["delta"] + tau + further_loss)
    assert found["tau"] == pytest.approx(tau, abs=min(within_that_q, 0.02 * tau))
    assert found["further_loss"] == pytest.approx(further_loss, abs=max(within_that_q, 0.005 * further_loss))
    assert read(rig(grooves_mm, None), "loaded_q", 1e-6) == pytest.approx(ideal_q, rel=5e-5)


def wall_loss_of_ideal_field(ideal, resistance):
    """Rs/Z₀ ∮ |u|² over one groove's walls and floor, less its aperture, with all modes' cross terms."""
    row = ideal.row()
    size = list(ladder(row))[2]
    system = galerkin.assemble(row, size)
    xi = system.amplitudes(galerkin.source_of(row, system.apertures))[0]
    eps, z, depth, _ = system.fillings[0, 0]
    m = np.arange(200)
    decay = np.sqrt((m * math.pi / 2) ** 2 - z)
    flux = decay * (1 - np.exp(-2 * decay * depth)) / eps * (1 + (m == 0))
    amplitudes = xi @ overlaps(size.exponents[0], len(xi), len(m)) / flux
    nodes, weights = np.polynomial.legendre.leggauss(200)
    below = np.append(depth.real * (nodes + 1) / 2, [0, depth.real])[:, None]
    u = amplitudes * (np.exp(-decay * below) + np.exp(-decay * (2 * depth - below)))
    walls = (abs(u[:-2].sum(axis=1)) ** 2 + abs(u[:-2] @ (-1.0) ** m) ** 2) @ weights * depth.real / 2
    aperture, floor = abs(u[-2:]) ** 2 @ (1 + (m == 0))
    return resistance * row.half_width.item() * (walls + floor - aperture) / incident_power(row).item()


@pytest.mark.parametrize(("width", "depth"), [(0.1, 0.4), (0.4, 0.7), (0.7, 0.9), (1.3, 1.6), (2.2, 1.1)])
def test_a_wide_groove_loses_what_its_ideal_field_drives_into_the_walls(width, depth):
    keys = {"theta_deg": 35, "waist": 3.0}
    expected = wall_loss_of_ideal_field(screen(groove(0, width, depth), **keys), math.sqrt(math.pi / COPPER))
    found = read(screen(groove(0, width, depth), conductivity=COPPER, **keys), "further_loss", 1e-4)
    assert found == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_an_ever_better_metal_becomes_the_perfect_one(seed):
    ideal, real = (random_screen(seed, conductivity=value).solve(1e-6) for value in (None, 1e24))
    for name in ("tau", "absorbed", "further_loss", "beam_loss"):
        assert real.read(Metric(name)) == pytest.approx(ideal.read(Metric(name)), rel=1e-5, abs=1e-9)


def test_absorbed_stays_the_share_of_the_fillings():
    grooves = [(-0.6, 1, 4, 1), (0.6, 1, 3, SAMPLE)]
    assert read(rig(grooves, BRASS), "absorbed") == pytest.approx(
        read(rig(grooves, None), "absorbed"), rel=0.01
    )
    assert read(rig(grooves[:1], BRASS), "absorbed") == 0


def test_the_loss_vanishes_with_the_depth():
    deep, shallow = (read(rig([(0, 1, depth, 1)], BRASS), "further_loss", 1e-4) for depth in (1e-1, 1e-3))
    assert 0 < shallow < deep / 50


def test_the_surface_resistance_grows_as_the_root_of_the_frequency():
    brass = rig([(0, 1, 4.11, 1)], BRASS)
    scaled = screen(groove(0, 1.2 * MILLIMETRE, 1.2 * 4.11 * MILLIMETRE), waist=1.2 * RIG["waist"])
    expected = read(scaled.changed("conductivity", BRASS / 1.2), "further_loss")
    assert read(brass.at_frequency(1.2), "further_loss") == pytest.approx(expected, rel=1e-6)
    swept = brass.sweep([Metric("further_loss")], 1e-8, FREQUENCY_RATIO, np.array([1.0, 1.2]))
    assert swept.values[1, 0] == pytest.approx(expected, rel=1e-6)


def test_a_plane_wave_has_the_further_loss_as_a_width():
    beam, plane = (screen(groove(), conductivity=BRASS, waist=waist) for waist in (50.0, None))
    share = read(beam, "further_loss") / read(beam, "tau")
    assert plane.solve(1e-6).to_dict()["further_loss_width"] == pytest.approx(
        share * read(plane, "scattering_width"), rel=1e-4
    )


def test_the_metal_widens_a_resonance():
    pair = [(-0.6, 1, 1.7, 1), (0.6, 1, 1.7, 1)]
    ideal, real = (max(rig(pair, value).resonances((0.9, 1.2)).imag) for value in (None, BRASS))
    assert real < ideal < 0


def test_a_wide_groove_gets_the_error_of_the_model_as_a_note():
    assert rig([(0, 1, 4, 1)], BRASS).notes() == rig([(0, 5, 4, 1)], None).notes() == ()
    assert "15%" in rig([(0, 5, 4, 1)], BRASS).notes()[0]


def test_it_warns_past_the_limits_of_its_model():
    assert rig([(0, 1, 4, 1)], BRASS).warnings() == ()
    assert "skin depth" in rig([(0, 1, 4, 1)], 58 * PER_SIEMENS).warnings()[0]
    low_loss = rig([(0, 1, 4, 1)], BRASS).changed("resonator.delta", 1e-4)
    assert "resonator.delta" in low_loss.warnings()[0]
