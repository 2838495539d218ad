"""The profile of arcs, and the family of those that can be machined."""

import numpy as np
import pytest

from forward.corrugated_mirror.machined import DEFAULT_RADIUS, Machined
from forward.errors import InputError
from forward.metrics import Metric
from forward.refinement import DRAFT
from tests.forward.corrugated_mirror.mirrors import ARCS, FLAT, distance, measure, mirror

MITRE = {"kappa": 1.0, "theta_deg": 45, "phi_deg": 45}
CUTTER = {"tool_radius": 0.88, "crest_radius": 0.29, "max_depth": 4.4}
DRAWS = np.random.default_rng(0).uniform(-1, 1, len(mirror(FLAT).machined_lengths()))


def stages(kappa=1.0, **limits):
    return Machined.parse({"type": "machined", **limits}).stages({"kappa": kappa}, (1.0, 1.0))


def points(stage, seed, count):
    """Random points, with a third of their numbers on a face of the box."""
    _, low, high, _ = map(np.array, zip(*stage.parameters, strict=True))
    return low + (high - low) * np.random.default_rng(seed).uniform(-0.25, 1.25, (count, len(low))).clip(0, 1)


def random_arcs(seed):
    """Equal arcs, arcs whose lengths differ a thousandfold, and guesses of the family."""
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 9)
    profile = {"type": "arcs", "angles_deg": rng.uniform(-85, 85, count - 1).tolist()}
    if seed % 3 == 1:
        return profile | {"lengths": (10 ** rng.uniform(-3, 0, count)).tolist()}
    stage, _ = stages()
    return stage.build(stage.guesses()[seed]) if seed % 3 else profile


def test_the_geometry_of_four_equal_arcs():
    found = measure(mirror(ARCS), "depth", "tool_radius", "crest_radius", "max_curvature", "max_slope_deg")
    assert found == pytest.approx([3.03035, 1.69281, 1.12854, 1 / 1.12854, 75], abs=5e-6)


def test_two_quarter_circles_make_a_vertical_wall():
    profile = {"type": "arcs", "angles_deg": [90], "lengths": [1, 3]}
    found = measure(mirror(profile), "depth", "tool_radius", "crest_radius", "max_slope_deg")
    assert found == pytest.approx([np.pi, np.pi / 4, 3 * np.pi / 4, 90])


def test_halving_every_arc_keeps_the_response():
    halved = {"type": "arcs", "angles_deg": [-30, -60, -67.5, -75, -57.5, -40, -20]}
    assert distance(*(mirror(profile).solve(1e-9).to_dict() for profile in (ARCS, halved))) < 1e-8


def test_shallow_arcs_reflect_like_their_fourier_series():
    profile = {"type": "arcs", "angles_deg": [-25, -10], "lengths": [2, 1, 3]}
    table = mirror(profile).outline(1).table
    heights = np.interp(np.arange(4096) * 2 * np.pi / 4096, table["x"], table["height"])
    cos = np.fft.rfft(heights)[:40].real / 2048 * np.r_[0.5, np.ones(39)]
    series = {"type": "fourier", "cos": cos.tolist()}
    assert distance(*(mirror(each).solve(1e-7).to_dict() for each in (profile, series))) < 5e-5


@pytest.mark.parametrize("seed", range(15))
def test_the_estimate_is_honest_and_a_draft_is_close(seed):
    structure = mirror(random_arcs(seed), **MITRE)
    structure = structure.machined(0.03, DRAWS) if seed % 5 == 0 else structure
    rough, fine = structure.solve(1e-4), structure.solve(1e-7).to_dict()
    assert distance(rough.to_dict(), fine) <= 3 * rough.error_estimate + 1e-7
    names = ("efficiency_e[0]", "efficiency_h[0]")
    assert measure(structure, *names, accuracy=DRAFT) == pytest.approx(
        measure(structure, *names, accuracy=1e-6), abs=1e-3
    )


def test_the_draft_of_a_loss_is_close():
    structure = mirror(random_arcs(2), **MITRE, conductivity=1e6)
    draft, fine = (structure.measure([Metric("ohmic_loss")], accuracy).values for accuracy in (DRAFT, 1e-7))
    assert draft == pytest.approx(fine, rel=2e-3)


@pytest.mark.parametrize("length", [1e-8, 1e-6])
def test_an_arc_of_next_to_no_length_changes_neither_the_fields_nor_the_outline(length):
    plain, with_sliver = (
        mirror({"type": "arcs", "angles_deg": angles, "lengths": lengths}, **MITRE, conductivity=1e7)
        for angles, lengths in (([-80, -30], [0.5, 1, 1]), ([-80, -30, -30], [0.5, 1, length, 1]))
    )
    for accuracy, share in ((DRAFT, 2e-3), (1e-4, 1e-4)):
        found, expected = (
            measure(each, "ohmic_loss", "peak_field", accuracy=accuracy) for each in (with_sliver, plain)
        )
        assert found == pytest.approx(expected, rel=share)
    found, expected = (each.outline(2).block.face_arcs.vertices for each in (with_sliver, plain))
    assert found == pytest.approx(expected, abs=1e-5)


def test_the_outline_holds_the_true_arcs():
    outline = mirror(ARCS).outline(2)
    border = outline.block.face_arcs
    assert len(border.vertices) == 2 * 8 + 3
    x, y = border.polygon(1e-5)[:-2].T
    assert y == pytest.approx(np.interp(x, outline.table["x"], outline.table["height"]), abs=1e-3)
    assert mirror(ARCS).machined(0.01, DRAWS).outline(1).block.face_arcs is None


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"angles_deg": []}, "profile.angles_deg"),
        ({"angles_deg": [95]}, "profile.angles_deg.0"),
        ({"angles_deg": [40], "lengths": [1]}, "profile.lengths: has 1 entries, but the angles join 2 arcs"),
        ({"angles_deg": [40], "lengths": [1, 0]}, "profile.lengths.1"),
        ({"angles_deg": [40], "lengths": [1, 1e-13]}, "profile.lengths: holds an arc too short"),
        ({"angles_deg": [90, 90], "lengths": [1, 1e4, 1]}, "profile: is .* periods"),
    ],
)
def test_bad_arcs_are_refused_by_their_key(keys, message):
    with pytest.raises(InputError, match=message):
        mirror({"type": "arcs", **keys})


@pytest.mark.parametrize(
    "limits",
    [
        CUTTER,
        {},
        {"tool_radius": 1.0, "crest_radius": 1.0, "max_depth": 0.3},
        {"tool_radius": 0, "crest_radius": 0, "max_slope_deg": 90},
        {"tool_radius": 9.0, "max_depth": 0.2, "max_slope_deg": 20},
    ],
)
def test_every_member_keeps_its_limits(limits):
    defaults = {"tool_radius": DEFAULT_RADIUS, "crest_radius": DEFAULT_RADIUS, "max_slope_deg": 85}
    wanted = defaults | {"max_depth": 1.5 * np.pi} | limits
    for stage in stages(**limits):
        for point in [*stage.guesses(), *points(stage, 0, 100)]:
            member = mirror(stage.build(point))
            assert member.geometry("tool_radius") >= wanted["tool_radius"]
            assert member.geometry("crest_radius") >= wanted["crest_radius"]
            assert member.geometry("depth") <= wanted["max_depth"]
            assert member.geometry("max_slope_deg") <= wanted["max_slope_deg"]


def test_a_refined_member_has_the_same_shape():
    coarse, fine = stages(**CUTTER)
    for point in points(coarse, 1, 30):
        (lifted,) = fine.lift(point)
        before, after = (
            mirror(profile).outline(1).table for profile in (coarse.build(point), fine.build(lifted))
        )
        assert after["height"] == pytest.approx(
            np.interp(after["x"], before["x"], before["height"]), abs=2e-3
        )


def test_most_guesses_are_deep():
    stage, _ = stages(**CUTTER)
    depths = [mirror(stage.build(point)).geometry("depth") for point in stage.guesses()]
    assert np.median(depths) > 0.75 * CUTTER["max_depth"]
