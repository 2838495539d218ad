"""Round corners, and the heat in metal of finite conductivity."""

import math

import numpy as np
import pytest
from scipy.special import jnp_zeros

from forward.errors import InputError
from forward.metrics import Metric
from forward.refinement import DRAFT
from forward.structure import FREQUENCY_RATIO
from forward.waveguide_array import structure
from forward.waveguide_array.corners import equivalent_sides
from tests.forward.waveguide_array.arrays import CASE_P, CASE_S, array

RETURNED, LOSS = Metric("power", (-1, 0)), Metric("ohmic_loss")
DUAL_BAND = CASE_S | {"a": 0.66, "b": 0.727, "h": 0.428}


def in_millimetres(gigahertz, **lengths):
    return {name: length * gigahertz / 299.792458 for name, length in lengths.items()}


def copper(gigahertz):
    return 5.8e7 * 376.730313 * 0.299792458 / gigahertz


def loss(keys, w=None, accuracy=DRAFT, **changes):
    return array(keys | {"conductivity": copper(94)}, w, **changes).measure([LOSS], accuracy).values.item()


# The rounded guide's power is from mode matching on its own modes, good to 0.005.
@pytest.mark.parametrize(
    ("sizes", "radius", "sides", "sharp", "rounded", "by_sides"),
    [
        ((4.9, 2.1, 9.4, 7.7, 3), 0.5, (4.8000, 2.0655), 0.997, 0.910, 0.920),
        ((4.9, 2.1, 9.4, 7.7, 3), 1, (4.5111, 2.0136), 0.997, 0.453, 0.444),
        ((5.6, 6.1, 9.3, 7.6, 3.6), 1, (5.4714, 5.9572), 0.996, 0.978, 0.986),
    ],
)
def test_round_corners_meet_mode_matching(sizes, radius, sides, sharp, rounded, by_sides):
    assert equivalent_sides(*sizes[:2], radius) == pytest.approx(sides, abs=1e-4)
    lengths = dict(zip(("a", "b", "d1", "d2", "h"), sizes, strict=True))
    keys = CASE_S | {"theta_deg": 27} | in_millimetres(35, corner_radius=radius, **lengths)
    assert array(keys, corner_radius=0).solve(1e-4).read(RETURNED) == pytest.approx(sharp, abs=1e-3)
    found = array(keys).solve(1e-4).read(RETURNED)
    assert found == pytest.approx(by_sides, abs=1e-3)
    assert found == pytest.approx(rounded, abs=0.02)


def test_the_cut_offs_have_their_closed_forms():
    of_circle = math.pi / jnp_zeros(1, 1).item()
    assert equivalent_sides(2, 2, 1) == pytest.approx((of_circle, of_circle), rel=1e-7)
    lost = (4 - math.pi) * 1e-6
    assert 2 - np.array(equivalent_sides(2, 1, 1e-3)) == pytest.approx([lost, 1 + lost / 2], abs=1e-10)


@pytest.mark.parametrize(("radius", "depth"), [(0.0625, 0.379), (0.125, 0.539)])
def test_another_depth_returns_all_the_power_again(radius, depth):
    assert array(CASE_S, corner_radius=radius, h=depth).solve(1e-4).read(RETURNED) > 0.999


def test_a_radius_over_half_the_narrow_side_is_refused():
    with pytest.raises(InputError, match=r"corner_radius: is 0\.52 of the guide's narrow side b"):
        array(CASE_S, corner_radius=0.13)


def test_the_error_of_the_model_is_a_note_and_unchecked_radii_warn():
    assert array(CASE_S).notes() == array(CASE_S, corner_radius=0).notes() == ()
    assert "0.02" in array(CASE_S, corner_radius=0.125).notes()[0]
    assert array(CASE_S, corner_radius=0.125).warnings() == ()
    assert array(DUAL_BAND, corner_radius=0.165).warnings() == ()
    assert "corner_radius" in array(DUAL_BAND, corner_radius=0.2).warnings()[0]


def test_a_slot_as_wide_as_its_cutter_can_be_made_narrower():
    made = array(CASE_S, corner_radius=0.125).machined(0.01, np.array([0.0, -1.0, 0.0]))
    assert (made.b, made.corner_radius) == pytest.approx((0.24, 0.12))


def test_a_band_check_looks_at_the_cut_off_of_the_rounded_guide():
    found = array(CASE_S, corner_radius=0.125).resonances((0.9, 1.0)).real
    assert np.abs(found - 0.5 / equivalent_sides(0.575, 0.25, 0.125)[0]).min() < 1e-12


@pytest.mark.parametrize(("radius", "vertices"), [(0.05, 8), (0.125, 6)])
def test_the_drawing_has_the_true_corners(radius, vertices):
    outline = array(CASE_S, corner_radius=radius).outline(2)
    path = outline.views[0].shapes[1].arcs
    assert len(path.vertices) == vertices and len(outline.block.pocket_arcs) == 4
    x, y = path.polygon(1e-9).T
    area = (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
    assert area == pytest.approx(0.575 * 0.25 - (4 - math.pi) * radius**2, rel=1e-7)


def test_the_heat_meets_its_check_value():
    keys = CASE_S | {"theta_deg": 27} | in_millimetres(94, a=1.85, b=0.8, d1=3.5, d2=2.9, h=4.2)
    assert loss(keys, accuracy=1e-4) == pytest.approx(0.029, abs=0.002)
    assert loss(keys) == pytest.approx(loss(keys, accuracy=1e-4), rel=0.01)


@pytest.mark.parametrize(("depth", "at_35", "at_94"), [(0.35, 0.006, 0.010), (1.36, 0.018, 0.029)])
def test_the_heat_of_the_published_array(depth, at_35, at_94):
    assert loss(CASE_S, h=depth, conductivity=copper(35)) == pytest.approx(at_35, abs=5e-4)
    assert loss(CASE_S, h=depth) == pytest.approx(at_94, abs=5e-4)


def test_the_heat_of_the_dual_band_array_at_the_end_of_its_band():
    worst = array(DUAL_BAND, polarization="p", conductivity=copper(94)).at_frequency(1.02)
    assert worst.solve(DRAFT).read(LOSS) == pytest.approx(0.007, abs=5e-4)


@pytest.mark.parametrize(("keys", "power"), [(CASE_S, 1), (CASE_P, -1)])
@pytest.mark.parametrize("lattice", [{}, {"chi_deg": 70, "phi_deg": 20}])
def test_guides_of_no_depth_lose_what_a_flat_mirror_does(keys, power, lattice):
    flat = 4 * math.sqrt(math.pi / copper(94)) * math.cos(math.radians(keys["theta_deg"])) ** power
    assert loss(keys | lattice, h=1e-7) == pytest.approx(flat, rel=1e-3)


def test_each_further_half_wave_of_depth_loses_what_the_attenuation_of_te10_gives():
    # Only order 0 leaves this lattice, and the heat is in proportion to the mode's power.
    keys = CASE_S | {"a": 0.7, "b": 0.7, "d1": 0.95, "d2": 0.95, "theta_deg": 0, "h": 2.0}
    beta = math.sqrt(1 - 1 / 1.4**2)
    attenuation = math.sqrt(math.pi / copper(94)) * (1 + 2 / 1.4**2) / (0.7 * beta)
    depths = 2 + np.arange(8) / (16 * beta)  # over half a guide wavelength, the mode's mean power is 1
    gained = [loss(keys, h=h + 10 / (2 * beta)) - loss(keys, h=h) for h in depths.tolist()]
    assert np.mean(gained) == pytest.approx(4 * attenuation * 10 / (2 * beta), rel=1e-3)


def test_the_heat_does_not_depend_on_how_the_lattice_is_described():
    keys = CASE_P | {"phi_deg": 25, "polarization": 40}
    turned = keys | {"a": keys["b"], "b": keys["a"], "d1": keys["d2"], "d2": keys["d1"], "phi_deg": 115}
    assert loss(turned) == pytest.approx(loss(keys), rel=1e-6)
    assert loss(keys, chi_deg=math.degrees(math.atan2(0.9, 1.1))) == pytest.approx(loss(keys), rel=1e-6)


@pytest.mark.parametrize(
    "singular",
    [{"a": 0.5}, {"a": 0.625, "h": 0.5 / 0.6}, {"d1": 1.0, "theta_deg": 0}, {"a": 0.625, "b": 0.5 / 0.6}],
)
def test_the_heat_is_continuous_at_singular_points(singular):
    exact = array(CASE_S | singular, conductivity=copper(94), polarization=30)
    near = exact.at_frequency(1 + 1e-8)
    assert exact.solve(DRAFT).read(LOSS) == pytest.approx(near.solve(DRAFT).read(LOSS), rel=0.02)


def test_a_wide_beam_heats_as_a_plane_wave():
    assert loss(CASE_S, 300, polarization=30) == pytest.approx(loss(CASE_S, polarization=30), rel=1e-3)


def test_a_sweep_scales_the_corners_and_the_resistance():
    real = array(CASE_S, corner_radius=0.06, conductivity=copper(94))
    swept = real.sweep([RETURNED, LOSS], 1e-4, FREQUENCY_RATIO, np.array([1.0, 1.05])).values[1]
    lengths = {name: 1.05 * getattr(real, name) for name in ("a", "b", "d1", "d2", "h", "corner_radius")}
    higher = array(CASE_S | lengths, conductivity=copper(1.05 * 94))
    assert swept == pytest.approx(higher.measure([RETURNED, LOSS], 1e-4).values[0], rel=1e-3)


def test_the_heat_is_computed_only_when_it_is_read(monkeypatch):
    calls = []
    monkeypatch.setattr(structure, "heat", lambda *arguments: calls.append(1) or 1.0)
    real = array(CASE_S, conductivity=copper(94))
    real.measure([RETURNED], 1e-4)
    real.sweep([RETURNED], DRAFT, "h", np.array([0.3, 0.4]))
    response = real.solve(1e-4)
    assert not calls
    assert response.to_dict()["ohmic_loss"] == response.read(LOSS)
    assert calls == [1]


def test_the_heat_needs_a_conductivity():
    with pytest.raises(InputError, match="conductivity: is missing"):
        array(CASE_S).labels(array(CASE_S).quantity("ohmic_loss"))
