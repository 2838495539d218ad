import json
import shlex
import shutil
import subprocess
import sys

import pytest

import inverse_design
from inverse_design import InputError
from inverse_design.cli.app import app
from inverse_design.pages import run_page
from tests.inverse_design.pages.runs import (
    MARKUP,
    Reader,
    black_box,
    marked_up_front,
    mirror_front,
    read_report,
)

LEAST_COST = [{"type": "minimize", "metric": "cost"}]


def bowl(x, y):
    return {"cost": 1 + (x - 0.3) ** 2 + (y - 0.6) ** 2}


@pytest.fixture(scope="module")
def mirror(tmp_path_factory):
    run = inverse_design.run("mirror_140ghz", out=tmp_path_factory.mktemp("my runs"), workers=1)
    analysis = inverse_design.tolerance(run, error="10 um", limit="miss=:0.03", samples=20, workers=1)
    return run, analysis, read_report(run)


def test_the_answer_comes_first_in_the_users_terms(mirror):
    run, _, page = mirror
    design = run.designs[0]
    assert page.values("section", "id") == ["answer", "part", "response", "choices", "evidence"]
    answer = page.text[page.text.index("Target met") : page.text.index("The part")]
    assert f"depth [mm] {design.metrics['depth']:.6g} ≤ 0.95" in answer
    assert f"profile.cos.1 [mm] {design.variables['profile.cos.1']:.6g} -0.68 mm to 0.68 mm" in answer
    assert f"Error estimate {design.error_estimate:.1e}" in answer
    assert "frequency 140 GHz period 2.1414 mm" in answer


def test_the_evidence_holds_the_search_the_yield_and_the_seed(mirror):
    run, analysis, page = mirror
    assert f"miss {run.designs[0].searched['miss']:.6g} {run.designs[0].metrics['miss']:.6g}" in page.text
    assert f"Yield: {analysis.yield_fraction:.1%}" in page.text
    assert "Spread of miss" in page.values("svg", "aria-label")
    assert "seed 0" in page.text and "numpy" in page.text


def test_the_page_refers_to_nothing_outside_itself(mirror):
    links = [
        value for _, tag in mirror[2].tags for key, value in tag.items() if key.endswith(("href", "src"))
    ]
    assert links and all(link.startswith(("#", "data:")) for link in links)


def test_the_commands_on_the_page_work(mirror, tmp_path, monkeypatch):
    run, _, page = mirror
    monkeypatch.chdir(tmp_path)
    for command in [piece for piece in page.pieces if piece.startswith("inverse-design ")]:
        app(shlex.split(command)[1:], standalone_mode=False)
    assert (tmp_path / "design-0.csv").is_file()
    again = json.loads((tmp_path / "again" / "result.json").read_text())
    assert again["designs"][0]["variables"] == run.designs[0].variables


def test_results_show_in_a_notebook(mirror):
    run, analysis, page = mirror
    shown = Reader(run._repr_html_())
    assert "Target met" in shown.text and not shown.values("script", "src")
    assert shown.values("svg", "aria-label") == list(dict.fromkeys(page.values("svg", "aria-label")))[:3]
    assert "Yield" in Reader(analysis._repr_html_()).text
    assert analysis.plot().axes[0].get_xlabel() == "miss"


def test_a_notebook_shows_the_numbers_of_a_run_whose_folder_has_gone(tmp_path):
    run = black_box(tmp_path / "run", bowl, LEAST_COST)
    shutil.rmtree(run.folder)
    assert "cost 1 least" in Reader(run._repr_html_()).text


def test_a_miss_is_named(tmp_path):
    page = read_report(black_box(tmp_path, bowl, [{"type": "match", "metric": "cost", "value": 0.5}]))
    assert "Not met" in page.text and "≤ 0.001 ✗ missed" in page.text
    assert page.values("svg", "aria-label") == ["The way to the target"] * 2  # wide and narrow


def test_an_interrupted_run_shows_its_best_design_so_far(tmp_path):
    calls = []

    def solver(x, y):
        calls.append(x)
        if len(calls) == 10:
            raise KeyboardInterrupt
        return bowl(x, y)

    run = black_box(tmp_path, solver, LEAST_COST)
    page = read_report(run)
    assert "Interrupted" in page.text and f"cost {run.designs[0].metrics['cost']:.6g}" in page.text


def test_a_killed_run_is_shown_from_its_log(tmp_path):
    run = black_box(tmp_path, bowl, LEAST_COST, budget=7)
    (tmp_path / "result.json").unlink()
    with (tmp_path / "log.jsonl").open("ab") as log:
        log.write(b'{"n":8,"poi')
    page = read_report(tmp_path)
    assert "Interrupted" in page.text and "7 evaluations" in page.text
    assert f"cost {run.designs[0].metrics['cost']:.6g}" in page.text
    (tmp_path / "log.jsonl").unlink()
    assert "no design to show" in read_report(tmp_path).text


def test_a_run_in_which_everything_failed_shows_why(tmp_path):
    def solver(x, y):
        raise RuntimeError("no licence")

    page = read_report(black_box(tmp_path, solver, LEAST_COST))
    assert page.values("section", "id") == ["answer", "evidence"]
    assert "no licence" in page.text and "first at evaluation 1: x =" in page.text


def test_a_users_solver_is_neither_loaded_nor_needed(tmp_path):
    solver, trace = tmp_path / "solver.py", tmp_path / "loaded"
    solver.write_text(f"open({str(trace)!r}, 'w').close()\ndef cost(x, y):\n    return {{'cost': x + y}}\n")
    run = black_box(tmp_path / "run", f"{solver}:cost", LEAST_COST, budget=20)
    trace.unlink()
    subprocess.run(
        [sys.executable, "-m", "inverse_design", "report", run.folder], check=True, capture_output=True
    )
    assert not trace.exists()
    first = (run.folder / "report.html").read_bytes()
    solver.unlink()
    assert inverse_design.report(run).read_bytes() == first


def test_a_users_text_adds_no_tag(tmp_path):
    run = marked_up_front(tmp_path)
    for page in (read_report(run), Reader(run._repr_html_())):
        assert MARKUP in page.text
        assert not page.values("img", "src")
        assert page.values("svg", "aria-label")[0] == f"cost against {MARKUP}"


def test_of_a_very_large_set_some_designs_are_drawn_and_all_are_listed(tmp_path, monkeypatch):
    monkeypatch.setattr(run_page, "MOST_DRAWN", 1)
    run = mirror_front(tmp_path)
    page = read_report(run)
    assert len(page.values("template", "id")) == len(run.designs) > 2
    assert "too large to draw whole" in page.text


def test_the_page_does_not_grow_with_the_log(tmp_path):
    run = black_box(tmp_path, bowl, LEAST_COST)
    sizes = []
    for count in (2_000, 20_000):
        rows = (
            {
                "n": n,
                "point": [n / count, 0.5],
                "violation": 0.0,
                "scores": [1 + 1 / n],
                "goals": [[1 + 1 / n]],
            }
            for n in range(1, count + 1)
        )
        (tmp_path / "log.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
        sizes.append(inverse_design.report(run).stat().st_size)
    assert sizes[1] < 1.1 * sizes[0]


@pytest.mark.parametrize("file", ["run.json", "result.json", "log.jsonl", "tolerance-0.json"])
def test_a_damaged_folder_is_bad_input(tmp_path, file):
    black_box(tmp_path, bowl, LEAST_COST, budget=5)
    (tmp_path / file).write_text("{}\n{}\n" if file == "log.jsonl" else "{}")
    with pytest.raises(InputError, match=file):
        inverse_design.report(tmp_path)


def test_a_folder_with_no_run_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="no run folder"):
        inverse_design.report(tmp_path)
