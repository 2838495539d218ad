import subprocess
import sys

import matplotlib
import numpy as np
import pandas as pd
import pytest

import inverse_design
from forward.outputs import Chart, Output
from inverse_design import InputError, Sweep
from inverse_design.figures.plots import plot_output
from tests.inverse_design.figures.looking import assert_legible, drawn_texts

MIRROR = {
    "type": "corrugated_mirror",
    "frequency": "140 GHz",
    "period": "2 mm",
    "theta_deg": 35,
    "profile": {"type": "fourier", "cos": [0, 1.2]},
}


def sweep_of(keys, **columns):
    return Sweep(pd.DataFrame(columns), keys, {})


def test_a_sweep_has_a_panel_for_each_quantity_that_changes():
    sheet = inverse_design.sweep(MIRROR, "frequency=120 GHz:160 GHz:9", accuracy=1e-3).plot()
    assert [axes.get_ylabel() for axes in sheet.axes] == ["efficiency_e", "efficiency_h", "phase_over_pi"]
    assert {axes.get_xlabel() for axes in sheet.axes} == {"frequency [GHz]"}
    assert len(sheet.axes[0].lines) == 2
    assert_legible(sheet)


def test_a_sweep_of_two_keys_is_a_map_with_the_first_key_across():
    sweep = sweep_of(("a", "b"), a=[1, 1, 2, 2, 3, 3], b=[5, 6] * 3, gain=[15.0, 16, 25, 26, 35, 36])
    axes = sweep.plot().axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("a", "b")
    np.testing.assert_array_equal(axes.collections[0].get_array(), [[15, 25, 35], [16, 26, 36]])


def test_a_key_of_words_makes_a_curve_for_each_word():
    sweep = sweep_of(("mode", "x"), mode=["s", "s", "p", "p"], x=[1, 2, 1, 2], gain=[1.0, 2, 3, 4])
    sheet = sweep.plot()
    assert [line.get_ydata().tolist() for line in sheet.axes[0].lines] == [[1, 2], [3, 4]]
    assert [text.get_text() for text in sheet.legends[0].get_texts()] == ["mode = s", "mode = p"]


def test_a_swept_phase_breaks_at_its_wrap():
    sheet = sweep_of(("x",), x=[1, 2, 3], phase_s_over_pi=[1.8, 1.95, 0.1]).plot()
    assert np.isnan(sheet.axes[0].lines[0].get_ydata()).sum() == 1


def test_many_orders_and_long_numbers_stay_legible():
    x = np.linspace(2.880001, 2.880002, 5)
    orders = {f"power[{order}]": 0.999999 + 1e-8 * order * np.arange(5) for order in range(30)}
    assert_legible(sweep_of(("x",), x=x, **orders).plot())


def test_a_users_name_is_never_mathtext():
    name = r"_$\frac$[$x^$]"
    texts = [text for text, _ in drawn_texts(sweep_of(("$a$",), **{"$a$": [1, 2], name: [3.0, 4]}).plot())]
    assert {name, "$a$"} <= set(texts)


def test_an_outputs_charts_take_their_rows_and_groups():
    table = {
        "x": np.arange(4.0),
        "y": np.arange(4.0),
        "cut": np.array(list("aaab")),
        "n": np.array(list("1122")),
    }
    charts = (Chart("Cut", "lines", "x", "y", group="n", rows={"cut": "a"}),)
    lines = plot_output(Output(table, charts), None).axes[0].lines
    assert [line.get_xdata().tolist() for line in lines] == [[0, 1], [2]]


def test_an_output_with_no_rows_is_an_empty_graph():
    output = Output({"x": np.empty(0), "y": np.empty(0)}, (Chart("Poles", "points", "x", "y"),))
    assert "Poles: none" in [text for text, _ in drawn_texts(plot_output(output, None))]


def test_a_plot_is_saved_and_shows_in_a_notebook(tmp_path):
    before = matplotlib.rcParams["font.size"]
    sheet = inverse_design.solve(MIRROR, output="jones", accuracy=1e-3).plot(tmp_path / "new" / "jones.PNG")
    assert (tmp_path / "new" / "jones.PNG").read_bytes() == sheet._repr_png_()
    assert matplotlib.rcParams["font.size"] == before


@pytest.mark.parametrize(
    "name, problem", [("a.txt", r"\.png"), ("a", r"\.png"), ("file/a.png", "be written")]
)
def test_a_path_that_cannot_be_used_is_bad_input(tmp_path, name, problem):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=problem):
        sweep_of(("x",), x=[1, 2], y=[3.0, 4]).plot(tmp_path / name)


def test_drawing_does_not_start_pyplot():
    code = """
import sys
from inverse_design.figures.panels.graph import Graph
from inverse_design.figures.panels.sheet import lay_out
lay_out([Graph("title", "x", "y", ())])._repr_png_()
sys.exit("matplotlib.pyplot" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)
