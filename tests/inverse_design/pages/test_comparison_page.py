import pytest

import inverse_design
from tests.inverse_design.figures.looking import assert_legible
from tests.inverse_design.pages.runs import MARKUP, UNIT_RANGE, Reader, read_report


def compared(folder, solver):
    study = {
        "structure": {"type": "python", "function": solver, "x": UNIT_RANGE},
        "objective": {"type": "minimize", "metric": "cost", "good_enough": 1e-6},
    }
    return inverse_design.compare(study, optimizers="auto,cma-es", seeds=3, budget=100, out=folder, workers=1)


@pytest.fixture(scope="module")
def comparison(tmp_path_factory):
    return compared(tmp_path_factory.mktemp("compare"), lambda x: {"cost": (x - 0.3) ** 2})


def test_the_page_has_the_ranking_the_bands_and_the_profiles(comparison):
    page = read_report(comparison.folder)
    first = comparison.table.iloc[0]
    assert page.values("section", "id") == ["ranking", "convergence", "profiles"]
    assert f"{first.optimizer} is first" in page.text
    assert f"{first.optimizer} {first.success_rate:.0%} {first.ert:,.0f}" in page.text
    assert Reader(comparison._repr_html_()).values("svg", "aria-label") == page.values("svg", "aria-label")


def test_an_optimizer_has_one_look_in_every_panel(comparison):
    sheet = comparison.plot()
    bands, profiles = (
        [(line.get_color(), line.get_linestyle()) for line in axes.lines[:2]] for axes in sheet.axes
    )
    assert bands == profiles and bands[0][1] != bands[1][1]
    assert_legible(sheet)


def test_a_comparison_in_which_everything_failed_shows_why(tmp_path):
    def solver(x):
        raise RuntimeError(MARKUP)

    page = read_report(compared(tmp_path, solver))
    assert MARKUP in page.text and not page.values("img", "src")


def test_an_unfinished_comparison_is_bad_input(tmp_path):
    (tmp_path / "heats").mkdir()
    with pytest.raises(inverse_design.InputError, match="run compare again"):
        inverse_design.report(tmp_path)
