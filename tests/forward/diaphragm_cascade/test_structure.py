import numpy as np
import pytest

from forward.diaphragm_cascade import DiaphragmCascade
from forward.errors import InputError
from forward.keys import Kind, key_table
from forward.metrics import Metric
from tests.forward.diaphragm_cascade.cascades import COPPER, PAPER, cascade, real
from tests.reference import reference_cases

WINDOW = [[0.2, 0.7]]


@pytest.mark.parametrize(
    ("change", "key", "cause"),
    [
        ({"diaphragms": [WINDOW, [[0.1, 0.5], [0.4, 0.8]]]}, "diaphragms.1.1", "overlaps"),
        ({"diaphragms": [WINDOW, [[0.1, 0.5], [0.5, 0.8]]]}, "diaphragms.1.1", "touches"),
        ({"diaphragms": [[[0.7, 0.2]], WINDOW]}, "diaphragms.0.0", "no width"),
        ({"diaphragms": [[[0.2, 1.2]], WINDOW]}, "diaphragms.0.0", "leaves the guide"),
        ({"diaphragms": [[[0.2, 0.2000001]], WINDOW]}, "diaphragms.0.0", "narrower"),
        ({"diaphragms": [[[0.2, float("nan")]], WINDOW]}, "diaphragms.0.0.1", "finite"),
        ({"diaphragms": [{"edges": 4, "fill": 1.2, "wall": "slot"}, WINDOW]}, "diaphragms.0.fill", "1.2"),
        ({"diaphragms": [{"edges": 4, "fill": 1e-9, "wall": "slot"}, WINDOW]}, "diaphragms.0.fill", "narrow"),
        ({"diaphragms": [{"edges": 4, "fil": 0.2, "wall": "slot"}, WINDOW]}, "diaphragms.0.fil", "'fill'"),
        (
            {"diaphragms": [{"edges": 10**9, "fill": 0.5, "wall": "slot"}, WINDOW]},
            "diaphragms.0.edges",
            "256",
        ),
        ({"diaphragms": [{"edges": 200, "fill": 0.5, "wall": "slot"}] * 11}, "diaphragms", "1024"),
        ({"diaphragms": [WINDOW] * 65}, "diaphragms", "64"),
        ({"diaphragms": []}, "diaphragms", "at least 1"),
        ({"gaps": [0.3, 0.3]}, "gaps", "so 1; got 2"),
        ({"gaps": [0]}, "gaps.0", "between"),
        ({"incident": 3, "kappa": 1.5}, "incident", "cut-off"),
        ({"kappa": 1e6}, "kappa", "up to 50"),
        ({"thickness": [0.1]}, "thickness", "so 2; got 1"),
        ({"thickness": [0.1, -0.1]}, "thickness.1", "greater than or equal to 0"),
        ({"thickness": -0.1}, "thickness", "greater than or equal to 0"),
        (COPPER, "thickness", "knife edge"),
        (COPPER | {"thickness": [0.1, 1e-4]}, "thickness", "diaphragm 1 .* 10 skin depths"),
        ({"conductivity": 5e8, "thickness": 0.1}, "height", "is missing"),
        ({"input_guide": {"width": 0.45, "offset": 0.1}}, "input_guide", "do not nest"),
        (
            {"output_guide": {"width": 0.8, "offset": 0.3, "distance": 0.2}},
            "output_guide",
            "within the other",
        ),
        ({"input_guide": {"width": 0.8, "distance": 1e-6}}, "input_guide.distance", "flange"),
        ({"input_guide": {"width": 0.3, "distance": 0.2}}, "incident", "cut-off in input_guide"),
        ({"output_guide": {"width": 100}}, "output_guide.width", "up to 50"),
    ],
)
def test_bad_input_names_its_key_and_cause(change, key, cause):
    with pytest.raises(InputError, match=cause) as caught:
        DiaphragmCascade.parse({"diaphragms": [WINDOW, WINDOW], "gaps": [0.3], "kappa": 1.3} | change)
    assert caught.value.key == key


def test_a_sweep_below_the_incident_cutoff_is_refused():
    with pytest.raises(InputError, match="cut-off"):
        cascade([WINDOW]).sweep([Metric("reflected_total")], 1e-4, "kappa", np.array([0.4, 0.9]))


@pytest.mark.filterwarnings("error")
def test_periodic_tables_are_spelled_out_as_the_reference_slots():
    (case,) = [
        case for case in reference_cases("diaphragm_cascade") if case["name"] == "paper_te1_te5_as_read"
    ]
    structure = DiaphragmCascade.parse(PAPER)
    plain = structure.plain()
    assert plain.keys() == case["input"].keys()
    assert np.concatenate(plain["diaphragms"]) == pytest.approx(np.concatenate(case["input"]["diaphragms"]))
    assert DiaphragmCascade.parse(plain).cascade == structure.cascade
    assert structure.changed("diaphragms.1.fill", 0.03).geometry("min_feature") == pytest.approx(0.01)


def test_every_length_is_declared_as_one():
    feeds = {f"{side}_guide.{key}" for side in ("input", "output") for key in ("width", "offset", "distance")}
    lengths = {key.path for key in key_table(DiaphragmCascade).values() if key.kind is Kind.LENGTH}
    assert lengths == {"diaphragms.*.*.*", "gaps.*", "thickness", "thickness.*", "height", *feeds}


def test_machining_moves_every_edge_but_those_on_a_wall():
    structure = cascade([[[0, 0.4], [0.6, 1]], WINDOW], [0.3])
    assert len(structure.machined_lengths()) == 5
    made = structure.machined(0.01, np.array([1, 0.5, -1, 0, -0.5])).plain()
    assert np.concatenate(made["diaphragms"]).ravel() == pytest.approx([0, 0.41, 0.605, 1, 0.19, 0.7])
    assert made["gaps"] == pytest.approx([0.295])


def test_machining_can_close_a_slot_and_remove_a_strip():
    structure = cascade([[[0.1, 0.11], [0.3, 0.5], [0.51, 0.8]]])
    made = structure.machined(0.01, np.array([1.0, -1, 0, 1, -1, 0]))
    assert made.plain()["diaphragms"] == [[[0.3, 0.8]]]


def test_the_outline_shows_the_metal_and_lists_the_slots():
    outline = cascade([[[0, 0.4]], WINDOW], [0.3]).outline(1)
    sheets = [shape.points.tolist() for shape in outline.views[0].shapes if not shape.closed]
    assert sheets == [[[0, 0.4], [0, 1]], [[0.3, 0], [0.3, 0.2]], [[0.3, 0.7], [0.3, 1]]]
    assert np.column_stack(list(outline.table.values())).tolist() == [[0, 0, 0.4], [0.3, 0.2, 0.7]]


def test_s11_and_s21_are_the_networks_entries_for_an_analysers_time_factor():
    structure = DiaphragmCascade.parse(PAPER | {"output_mode": 5})
    ratios = np.array([0.998, 1.002])
    readings = structure.sweep([Metric("s11"), Metric("s21")], 1e-6, "frequency_ratio", ratios)
    matrices = structure.network(ratios, 1e-6).scattering
    assert readings.values == pytest.approx(matrices[:, [0, 9], 0].conj(), abs=1e-6)
    assert structure.solve(1e-6).read(Metric("s21")) == structure.measure([Metric("s21")], 1e-6).values[0, 0]


def test_an_open_guide_delays_by_its_length_over_the_group_velocity():
    line = cascade([[[0, 1]]] * 2, [3.0], kappa=0.8)
    delay = 3.0 / np.sqrt(1 - (0.5 / 0.8) ** 2)
    readings = line.measure([Metric("group_delay")], 1e-6)
    assert readings.values[0, 0] == pytest.approx(delay, rel=1e-7)
    assert readings.error_estimate[0] < 1e-6
    assert line.solve(1e-6).read(Metric("group_delay")) == readings.values[0, 0]


def test_machining_moves_each_thickness_and_step_but_leaves_a_flange_nested():
    feeds = {"input_guide": {"width": 0.4}, "output_guide": {"width": 0.8, "distance": 0.2}}
    structure = real(diaphragms=[[[0.3, 0.7]], [[0, 1]]], gaps=[0.3], thickness=[0.05, 0], **feeds)
    assert structure.machined_lengths()[2:] == ("gaps.0", "thickness.0", "output_guide.distance")
    made = structure.machined(0.01, np.array([-1, -1, 0, 1, -0.5]))
    assert made.diaphragms[0][0] == pytest.approx((0.3, 0.69))
    assert made.thickness == pytest.approx((0.06, 0))
    assert (made.input_guide.distance, made.output_guide.distance) == pytest.approx((0, 0.195))


def test_the_outline_has_thickness_and_feeds_to_scale():
    feed = {"width": 0.5, "distance": 0.2}
    structure = real(diaphragms=[[[0, 0.4]], WINDOW], gaps=[0.3], thickness=0.05, input_guide=feed)
    outline = structure.outline(1)
    strip = outline.views[0].shapes[2].points
    assert strip.tolist() == [[0, 0.4], [0.05, 0.4], [0.05, 1], [0, 1]]
    assert outline.table["z"] == pytest.approx([0, 0.35])
    stated = {each.name: np.hypot(*np.subtract(each.end, each.start)) for each in outline.views[0].dimensions}
    drawn = {"gaps.0": 0.3, "thickness": 0.05, "input_guide.width": 0.5, "input_guide.distance": 0.2}
    assert stated == pytest.approx(drawn | {"width": 1})
    assert structure.geometry("length") == pytest.approx(0.6)
