"""`tolerance --scan`: a mirror as it was measured, against its study."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

import inverse_design
from inverse_design.cli.app import app

MIRROR = {"type": "corrugated_mirror", "frequency": "140 GHz", "period": "1.2 mm", "theta_deg": 30}


def profile(depth):
    return {"type": "fourier", "cos": [0, f"{depth / 2} mm"]}


def phase_of(structure):
    return inverse_design.solve(structure).metrics["phase_over_pi"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    structure = MIRROR | {"profile": profile(0.5)}
    target = {"type": "match", "metric": "phase_over_pi", "value": phase_of(structure), "tolerance": 0.003}
    depth = {"metric": "depth", "max": "0.6 mm", "over": {"error": "5 um"}}
    study = {"structure": structure, "objective": target, "constraint": depth}
    return inverse_design.run(study, out=tmp_path_factory.mktemp("run"), workers=1).folder


def scanned(path, depth, period=1.2, header="x [mm],height [um]"):
    x = np.linspace(0, 4, 900)
    noise = 0.5 * np.random.default_rng(0).standard_normal(len(x))
    height = 500 * depth * np.cos(2 * np.pi * (x - 0.37) / period) + 8 * x + noise
    np.savetxt(path, np.column_stack([x + 50, height]), delimiter=",", header=header, comments="")
    return path


def test_a_scan_gives_back_its_errors_and_their_effect(folder, tmp_path):
    result = inverse_design.tolerance(folder, scan=scanned(tmp_path / "scan.csv", 0.51, period=1.21))
    assert result.depth_error == pytest.approx(0.02, abs=3e-4)
    assert (result.period, result.nominal_period) == pytest.approx((1.21, 1.2), abs=1e-4)
    assert result.max_difference == pytest.approx(0.005, abs=2e-4)
    figures = result.table.set_index("metric")["scanned"]
    true_phase = phase_of(MIRROR | {"period": "1.21 mm", "profile": profile(0.51)})
    assert figures["phase_over_pi"] == pytest.approx(true_phase, abs=3e-4)
    assert figures["depth"] == pytest.approx(0.51, abs=2e-4)
    assert (result.status, result.missed) == ("not_met", ["miss"])
    page = inverse_design.report(folder).read_text(encoding="utf-8")
    for words in ("does not meet the study", "The scan over the design", "The scan less the design"):
        assert words in page and words in result._repr_html_()


def test_the_command_says_whether_the_study_is_met(folder, tmp_path):
    file = scanned(tmp_path / "scan.csv", 0.5, header="a,b")
    scan = f"""{{ file = '{file}', unit = "mm", columns = {{ x = "a", "height [um]" = 2 }} }}"""
    command = ["tolerance", str(folder), "--scan", scan]
    good = CliRunner().invoke(app, command)
    assert good.exit_code == 0 and "meets the study" in good.output and "Its period is 1.2" in good.output
    bad = CliRunner().invoke(app, [*command, "--limit", "depth=:0.49 mm", "--json"])
    assert bad.exit_code == 1 and json.loads(bad.stdout)["missed"] == ["depth"]


def test_bad_input_is_refused(folder, tmp_path):
    other = scanned(tmp_path / "other.csv", 0.5, period=1.5)
    for keys, message in [
        ({"scan": other}, r"other\.csv: has another period, 1.25 times"),
        ({"scan": other, "error": "5 um"}, "either"),
        ({}, "either"),
        ({"scan": tmp_path / "none.csv"}, "no such file"),
        ({"scan": "{ file = }"}, "no table in TOML"),
        ({"scan": {"file": other, "colums": {}}}, "did you mean 'columns'"),
    ]:
        with pytest.raises(inverse_design.InputError, match=message):
            inverse_design.tolerance(folder, **keys)


@pytest.mark.parametrize(
    ("structure", "metric", "message"),
    [
        (
            {
                "type": "corrugated_mirror",
                "kappa": 0.5,
                "theta_deg": 0,
                "profile": {"type": "fourier", "cos": [0, 1]},
            },
            "depth",
            "no physical size",
        ),
        (
            {"type": "diaphragm_cascade", "kappa": 0.8, "diaphragms": [[[0.2, 0.8]]]},
            "transmitted[1]",
            "mirror alone",
        ),
    ],
)
def test_only_a_mirror_with_a_size_can_be_scanned(tmp_path, structure, metric, message):
    study = {"structure": structure, "objective": {"type": "maximize", "metric": metric}}
    run = inverse_design.run(study, out=tmp_path / "run", workers=1)
    with pytest.raises(inverse_design.InputError, match=message):
        inverse_design.tolerance(run, scan=scanned(tmp_path / "scan.csv", 0.5))
