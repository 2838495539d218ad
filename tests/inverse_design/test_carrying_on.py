"""A design is a starting point: it is solved, swept, changed by one number, and searched from."""

import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import inverse_design
from inverse_design import InputError
from inverse_design.cli.app import app
from tests.samples import ARRAY, SINUSOID, WINDOW, between, changed, example, minimize, python_study

SOLVER = "def solve(L, n, mode):\n    assert type(n) is int\n    return {'loss': (L - 2) ** 2 + n, 'L': L}\n"


@pytest.fixture(scope="module")
def mirror(tmp_path_factory):
    return inverse_design.run("mirror_140ghz", out=tmp_path_factory.mktemp("mirror"), workers=1)


@pytest.fixture(scope="module")
def front(tmp_path_factory):
    objectives = [{"type": "maximize", "metric": "efficiency_h[-1]"}, minimize("depth")]
    study = {"structure": changed(SINUSOID, profile__a=between(0.1, 0.8)), "objective": objectives}
    return inverse_design.run(study, out=tmp_path_factory.mktemp("front"), budget=60, workers=1)


def first_point(result):
    return json.loads((result.folder / "log.jsonl").read_text().splitlines()[0])["point"]


def printed(*words):
    return json.loads(CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False).stdout)


def test_load_gives_the_stored_run(mirror):
    assert inverse_design.load(mirror.folder) == mirror
    with pytest.raises(InputError, match="is no run folder"):
        inverse_design.load(".")


def test_a_design_is_solved_and_swept_in_its_own_units(mirror):
    figures = mirror.designs[0].metrics
    solution = inverse_design.solve(mirror.folder)
    assert solution.metrics["depth"] == pytest.approx(figures["depth"], rel=1e-12)
    assert solution.units["depth"] == "mm"
    table = inverse_design.sweep(mirror, "frequency=130GHz:150GHz:3").table
    assert table["efficiency_h[0]"][1] == pytest.approx(figures["efficiency_h[0]"], abs=1e-6)
    detuned = inverse_design.solve(mirror, set='frequency="150 GHz"').metrics
    assert detuned["efficiency_h[0]"] == pytest.approx(table["efficiency_h[0]"][2], abs=1e-6)


def test_a_design_of_a_family_is_spelled_out_and_is_a_start():
    study = example("converter_te1_te3", objective__0__over=None, structure__kappa=1.78)
    earlier = inverse_design.run(study, budget=30, workers=1, out="earlier")
    design = earlier.designs[0]
    assert inverse_design.solve("earlier").metrics["transmitted[3]"] == design.metrics["transmitted[3]"]
    moved = inverse_design.solve(changed(design.structure, gaps__0=0.7)).metrics
    assert inverse_design.solve("earlier", set="gaps.0=0.7").metrics == moved
    assert first_point(inverse_design.run(study, start="earlier", budget=3, workers=1)) == design.point


def test_the_knee_is_a_design_wherever_one_is_chosen(front):
    knee = front.pareto["knee"]
    assert knee > 0
    depth = front.designs[knee].metrics["depth"]
    assert inverse_design.solve(front, design="knee").metrics["depth"] == depth
    swept = printed("sweep", front.folder, "--design", "knee", "--over", "theta_deg=30:31:2")
    assert swept["table"]["depth"] == [depth, depth]
    assert (
        printed("tolerance", front.folder, "--design", "knee", "--error", 0.01, "--samples", 2)["design"]
        == knee
    )
    assert f"design {knee} of" in inverse_design.export(front, "csv", "knee.csv", design="knee").read_text()


def test_a_design_that_does_not_exist_is_refused(mirror):
    with pytest.raises(InputError, match="only a Pareto set"):
        inverse_design.solve(mirror, design="knee")
    with pytest.raises(InputError, match="give its folder"):
        inverse_design.solve(WINDOW, design=1)
    with pytest.raises(InputError, match="add --start"):
        inverse_design.run("mirror_140ghz", design=1)


def test_set_overrides_variables_and_keys_in_any_letter_case():
    study = {"variables": {"k": 0.7}, "structure": {"KAPPA": "= k"} | changed(WINDOW, kappa=None)}
    wanted = inverse_design.solve(WINDOW | {"kappa": 1.2, "incident": 2}).metrics
    assert inverse_design.solve(study, set=["k=1.2", "incident=2"]).metrics == wanted
    assert inverse_design.solve(study, set={"kappa": 1.2, "Incident": 2}).metrics == wanted


@pytest.mark.parametrize(
    ("override", "words"),
    [("kapa=0.9", "'kappa'"), ("gaps.3=1", "no 'gaps.3'"), ("kappa", "KEY=VALUE"), ("kappa=nan", "kappa")],
)
def test_a_bad_override_is_one_clear_error(override, words):
    with pytest.raises(InputError, match=words):
        inverse_design.solve(WINDOW, set=override)


def test_a_users_solver_gets_a_design_and_an_override_as_it_got_the_range():
    Path("solver.py").write_text(SOLVER)
    keys = {"L": between("1 nH", "5 nH"), "n": between(1, 3, step=1), "mode": "TE"}
    result = inverse_design.run(
        python_study("solver.py:solve", [minimize("loss")], **keys), budget=20, workers=1
    )
    assert inverse_design.solve(result).metrics == result.designs[0].metrics
    assert inverse_design.solve(result, set="L=3000 pH").metrics["L"] == pytest.approx(3)
    with pytest.raises(InputError, match="'mode'"):
        inverse_design.solve(result, set="mod=TM")


def test_a_start_that_meets_the_target_ends_at_once(mirror):
    again = printed("run", "mirror_140ghz", "--start", mirror.folder, "--out", "again", "--workers", 1)
    assert again["status"] == "met"
    assert again["evaluations"] <= 20


def test_a_start_nearby_costs_less_than_a_fresh_run(mirror):
    options = {"set": "frequency=141 GHz", "workers": 1}
    started = inverse_design.run("mirror_140ghz", start=mirror, out="started", **options)
    assert started.status == "met"
    assert started.evaluations < inverse_design.run("mirror_140ghz", out="fresh", **options).evaluations


def test_a_start_is_converted_and_moved_into_the_new_ranges(mirror):
    earlier = list(mirror.designs[0].variables.values())
    outside = 1000 * earlier[1] + 10
    study = example("mirror_140ghz")
    study["structure"]["profile"]["cos"][1:] = [
        between(-2, 2),
        between(f"{outside} um", f"{outside + 50} um"),
        *[between("-400 um", "400 um")] * 3,
        between("0 um", "20 um", start="5 um"),
    ]
    result = inverse_design.run(study, start=mirror, budget=2, workers=1)
    bare = mirror.designs[0].structure["profile"]["cos"][1]
    assert first_point(result) == pytest.approx([bare, outside, *(1000 * each for each in earlier[2:]), 5])
    assert "profile.cos.2" in next(note for note in result.notes if "outside its range" in note)
    assert "profile.cos.6" in next(note for note in result.notes if "as usual" in note)


def test_a_started_run_resumes_when_the_earlier_folder_is_gone(mirror):
    shutil.copytree(mirror.folder, "earlier")
    options = {"set": "frequency=141 GHz", "workers": 1}
    whole = inverse_design.run("mirror_140ghz", start="earlier", out="whole", **options)
    inverse_design.run("mirror_140ghz", start="earlier", out="cut", budget=3, **options)
    shutil.rmtree("earlier")
    for start in ("earlier", None):
        resumed = inverse_design.run("mirror_140ghz", start=start, out="cut", **options)
        assert resumed.designs[0].point == whole.designs[0].point
    assert inverse_design.run("cut/study.json", out="repeated").designs[0].point == whole.designs[0].point


def test_another_start_or_override_needs_its_own_folder(mirror, front):
    inverse_design.run("mirror_140ghz", budget=2, workers=1)
    for other in ({"start": mirror}, {"set": "theta_deg=44"}):
        with pytest.raises(InputError, match="holds a different study"):
            inverse_design.run("mirror_140ghz", **other)
    with pytest.raises(InputError, match="has no variable of this study"):
        inverse_design.run("mirror_140ghz", start=front, out="other")


@pytest.mark.parametrize("over", ["frequency=130GHz:150GHz:3", "wavelength=2mm:2.2mm:2"])
def test_a_sweep_of_frequency_does_not_size_a_part(mirror, over):
    sized_by_a_range = SINUSOID | {"frequency": between("100 GHz", "200 GHz")}
    for structure in (SINUSOID, ARRAY, mirror.designs[0].structure, sized_by_a_range)[: 3 + ("GHz" in over)]:
        with pytest.raises(InputError, match="no physical size; add"):
            inverse_design.sweep(structure, over)


def test_a_part_with_a_size_has_one_value_whatever_the_sweep():
    in_millimetres = {key: f"{2 * ARRAY[key]} mm" for key in ("a", "b", "d1", "d2", "h")}
    for structure in (changed(SINUSOID, kappa=None, period="1.9 mm"), ARRAY | in_millimetres):
        wide = inverse_design.sweep(structure, "frequency=140GHz:160GHz:3").table
        narrow = inverse_design.sweep(structure, "frequency=150GHz:160GHz:2").table
        assert wide.iloc[1, :-1].tolist() == pytest.approx(narrow.iloc[0, :-1].tolist(), abs=1e-4)
