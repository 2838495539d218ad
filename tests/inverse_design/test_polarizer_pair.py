"""The pair of polarisers through the front door."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import inverse_design
from forward.errors import InputError
from tests.samples import band, between, changed, example, minimize, opened

PAIR = {
    "type": "polarizer_pair",
    "frequency": "170 GHz",
    "period": "0.95 mm",
    "theta_deg": 45,
    "conductivity": "copper",
    "first": {"type": "sinusoid", "a": "0.393 mm"},
    "second": {"type": "sinusoid", "a": "0.257 mm"},
}
PHI_DEG = [0, 30, 60, 90]
TAU_DEG = [128, 110, 75, 57]


def waste(structure):
    return inverse_design.solve(structure).metrics["worst_waste"]


def test_a_short_search_beats_its_first_guess_and_keeps_the_cutters_limits():
    run = inverse_design.run(
        example("polarizer_pair", objective__0__over__frequency=["140 GHz"]), budget=120, workers=1
    )
    metrics = run.designs[0].metrics
    assert metrics["worst_waste"] < 0.004
    assert metrics["tool_radius"] >= 0.15 and metrics["crest_radius"] >= 0.1 and metrics["depth"] <= 1.2
    assert waste(run.designs[0].structure) == pytest.approx(metrics["worst_waste"], abs=1e-9)

    inverse_design.export(run, format="csv", out="pair.csv")
    heights = pd.read_csv("pair.csv", comment="#").filter(like="height")
    assert heights.shape[1] == 2
    assert (heights.max() - heights.min()).max() == pytest.approx(metrics["depth"])


def test_the_report_has_the_maps_of_the_settings_at_each_frequency(monkeypatch):
    monkeypatch.setattr("inverse_design.figures.run_view.CURVE_SECONDS", 0.0)
    goal = minimize("worst_waste", over={"frequency": ["135 GHz", "170 GHz"]})
    page = inverse_design.report(inverse_design.run({"structure": PAIR, "objective": [goal]})).read_text(
        "utf-8"
    )
    assert page.count("Second rotation [deg], frequency") >= 2
    assert "worst-served state<" not in page  # the goal's own graph shows that curve


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ({"structure": PAIR | {"period": "1.1 mm"}}, r"period = 1\.033 mm"),
        (
            {
                "structure": PAIR,
                "objective": [minimize("worst_waste", over={"frequency": band("170 GHz", "190 GHz", 3)})],
            },
            r"period = 0\.924\d mm",
        ),
        (example("polarizer_pair", structure__period="1.3 mm"), r"period = 1\.254 mm"),
        (example("polarizer_pair", structure__period="2 mm"), r"period = 1\.254 mm"),
    ],
)
def test_a_period_that_opens_an_order_is_refused_with_the_largest_that_does_not(study, message):
    with pytest.raises(InputError, match=rf"structure\.period: opens order −1.*{message}"):
        inverse_design.run({"objective": [minimize("worst_waste")]} | study, budget=10)


def test_a_range_of_periods_may_reach_past_the_largest():
    assert opened(
        {"structure": PAIR | {"period": between("0.8 mm", "1.1 mm")}, "objective": [minimize("worst_waste")]}
    )


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ({"phi_deg": PHI_DEG, "tau_deg": TAU_DEG}, {}),
        ({"retardance [rad]": np.radians(TAU_DEG), "rotation [deg]": PHI_DEG}, {}),
        ({"T": [20] * 4, "A": PHI_DEG, "B": TAU_DEG}, {"columns": {"phi_deg": "A", "tau_deg": 3}}),
    ],
)
def test_a_retarder_is_read_from_a_file(table, keys):
    pd.DataFrame(table).to_csv("tau.csv", index=False)
    written = PAIR | {"second": {"type": "retarder", "phi_deg": PHI_DEG, "tau_deg": TAU_DEG}}
    read = inverse_design.solve(PAIR | {"second": {"type": "retarder", "file": "tau.csv", **keys}})
    assert read.metrics["worst_waste"] == pytest.approx(waste(written), abs=1e-9)
    assert any("second: its 4 rows were fitted" in note for note in read.notes)


def test_a_mirror_is_designed_for_a_measured_partner_whose_file_may_then_go():
    pd.DataFrame({"phi": PHI_DEG, "tau": TAU_DEG}).to_csv("tau.csv", index=False)
    structure = changed(
        PAIR, first__a=between("0.3 mm", "0.45 mm"), second={"type": "retarder", "file": "tau.csv"}
    )
    run = inverse_design.run(
        {"structure": structure, "objective": [minimize("worst_waste")]}, budget=20, workers=1
    )
    Path("tau.csv").unlink()
    assert waste(run.designs[0].structure) == pytest.approx(run.designs[0].metrics["worst_waste"], abs=1e-9)
    spread = inverse_design.tolerance(run, error="5 um", samples=3, workers=1).samples["worst_waste"]
    assert spread.nunique() == 3


def test_two_retarders_have_a_report_and_no_shape():
    plates = {"first": [90], "second": [150]}
    structure = {place: {"type": "retarder", "phi_deg": [0], "tau_deg": tau} for place, tau in plates.items()}
    study = {"structure": structure | {"type": "polarizer_pair", "theta_deg": 45}}
    run = inverse_design.run(study | {"objective": [minimize("worst_waste")]})
    assert "Power wasted" in inverse_design.report(run).read_text("utf-8")
    with pytest.raises(InputError, match="no shape to export"):
        inverse_design.export(run, format="csv", out="pair.csv")
    with pytest.raises(InputError, match="nothing to act on"):
        inverse_design.tolerance(run, error=0.1, samples=2)
