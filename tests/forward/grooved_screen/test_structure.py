import numpy as np
import pytest

from forward.errors import InputError
from forward.grooved_screen import GroovedScreen
from forward.metrics import Metric
from forward.structure import FREQUENCY_RATIO, Structure
from tests.forward.grooved_screen.screens import groove, read, rig, screen

RESONATOR = {"length": 12, "delta": 0.005}


@pytest.mark.parametrize(
    ("grooves", "keys", "key", "words"),
    [
        ([groove(eps=[3, -0.1])], {}, "grooves.0.eps", r"gain.*exp\(-iωt\).*\[3, 0.1\]"),
        ([groove(eps=3, tan_delta=-0.1)], {}, "grooves.0.tan_delta", "gain"),
        ([groove(eps=-3, tan_delta=0.1)], {}, "grooves.0.tan_delta", "gain"),
        ([groove(eps=[3, 0.1], tan_delta=0.1)], {}, "grooves.0.tan_delta", "one of them"),
        ([groove(eps=0)], {}, "grooves.0.eps", "singular"),
        ([groove(eps=-1)], {}, "grooves.0.eps", "singular"),
        ([groove(0.05), groove(1), groove(0)], {}, "grooves.0", "overlaps grooves.2"),
        ([groove(0), groove(0.1)], {}, "grooves.1", "ridge"),
        ([groove(depth=-0.1)], {}, "grooves.0.depth", "greater than or equal to 0"),
        ([groove(width=0)], {}, "grooves.0.width", "greater"),
        ([groove()], {"waist": None, "resonator": RESONATOR}, "resonator", "needs a beam"),
        ([groove()], {"theta_deg": 90}, "theta_deg", "less than 90"),
        ([groove(width=30, eps=4)], {}, "grooves.0.width", "limit is 50"),
        ([groove(50.0 * i, 45) for i in range(5)], {}, "grooves", "limit is 200"),
        ([groove(i) for i in range(101)], {}, "grooves", "at most 100"),
        ([groove(width=10)], {"waist": 0.1}, "waist", "limit"),
    ],
)
def test_bad_input_names_its_key(grooves, keys, key, words):
    with pytest.raises(InputError, match=words) as caught:
        screen(*grooves, **keys)
    assert caught.value.key == key


@pytest.mark.parametrize(
    ("structure", "names"),
    [
        (rig(3, 5), "tau absorbed tau_one_mode beam_loss loaded_q min_feature"),
        (screen(groove(width=0.2)), "tau absorbed beam_loss min_feature"),
        (screen(groove(width=0.2), waist=None), "scattering_width absorption_width min_feature"),
    ],
)
def test_metrics_are_those_that_the_keys_define(structure, names):
    assert [metric.name for metric in structure.usual_metrics()] == names.split()


def test_plain_keys_fold_the_loss_tangent_in():
    structure = GroovedScreen.parse({"grooves": [groove(eps=4, tan_delta=0.25)]})
    assert structure.plain() == {"grooves": [groove(eps=[4, 1])], "waist": None, "theta_deg": 0}
    assert GroovedScreen.parse(structure.plain()).solve(1e-6).to_dict() == structure.solve(1e-6).to_dict()


@pytest.mark.parametrize(
    "structure", [rig(3, 5, eps=[2, 0.1]), screen(groove(-0.1), groove(0.1), waist=None)]
)
@pytest.mark.parametrize(
    ("key", "values"),
    [
        (FREQUENCY_RATIO, np.linspace(0.8, 1.02, 5)),
        ("grooves.0.depth", np.array([0.3, 0.0, 0.5, 0.01])),
        ("grooves.1.eps.0", np.array([1.0, 2.0, 2.01, 1.0])),
        ("grooves.1.center", np.array([0.1, -0.5, 2.0])),
        ("theta_deg", np.array([-20.0, 0.0, 70.0])),
        ("theta_deg", np.array([5.0, 5.0])),
    ],
)
def test_a_sweep_equals_its_points(structure, key, values):
    for metrics in (structure.usual_metrics(), structure.usual_metrics()[:-1]):  # with and without geometry
        batch = structure.sweep(metrics, 1e-7, key, values)
        points = Structure.sweep(structure, metrics, 1e-7, key, values)
        assert batch.values == pytest.approx(points.values, rel=1e-6, abs=1e-12)
        assert batch.error_estimate.shape == values.shape
        assert batch.error_estimate.max() <= 1e-7


def test_a_long_sweep_keeps_its_order_across_blocks():
    depths = np.linspace(0, 0.7, 150)
    swept = rig(3, 5).sweep([Metric("tau")], 1e-6, "grooves.0.depth", depths).values[:, 0]
    for point in (0, 63, 64, 149):
        assert swept[point] == pytest.approx(read(rig(depths[point] * 8.22, 5), "tau"), rel=1e-5)


@pytest.mark.parametrize(
    ("key", "values"),
    [("grooves.0.depth", [-0.1, 0.1]), ("grooves.1.depth", [0, 0.1]), (FREQUENCY_RATIO, [1, 600])],
)
def test_a_sweep_refuses_an_impossible_point(key, values):
    with pytest.raises(InputError):
        screen(groove(), groove(0.05, depth=0)).sweep([Metric("tau")], 1e-6, key, np.array(values))


def test_far_field_sums_to_tau_and_peaks_near_the_specular_direction():
    structure = screen(groove(width=4, depth=0.2), theta_deg=30)
    output = structure.output("far_field", 1e-6, None)
    total = np.trapezoid(output.table["power_per_deg"], output.table["angle_deg"])
    assert total == pytest.approx(read(structure, "tau", 1e-6), rel=1e-5)
    assert output.summary[0]["peak_angle_deg"] == pytest.approx(30, abs=1)


def test_min_feature_is_the_narrowest_groove_or_ridge():
    assert screen(groove(0.13), groove(0)).geometry("min_feature") == pytest.approx(0.03)
    assert screen(groove(0.5), groove(0), groove(0.2, 0.01, 0)).geometry("min_feature") == 0.1


def test_machining_moves_each_wall_and_floor_and_cuts_no_absent_groove():
    structure = screen(groove(), groove(0.5, depth=0))
    assert len(structure.machined_lengths()) == 6
    made, absent = structure.machined(0.01, np.array([-1, 0, 0.5, 1, 1, 1])).grooves
    assert (made.center, made.width, made.depth) == pytest.approx((-0.005, 0.11, 0.205))
    assert absent == structure.grooves[1]


def test_outline_has_each_grooves_corners():
    outline = screen(groove(0.2, eps=2), groove(0, depth=0.3), groove(0.5, depth=0)).outline(1)
    assert outline.table["y"][1:-1] == pytest.approx([-0.05, -0.05, 0.05, 0.05, 0.15, 0.15, 0.25, 0.25])
    assert outline.table["z"][1:-1] == pytest.approx([0, -0.3, -0.3, 0, 0, -0.2, -0.2, 0])
    assert [shape.material for shape in outline.views[0].shapes] == ["metal", "dielectric"]
