import numpy as np

from inverse_design.figures.panels.graph import Graph, Mark, Series
from inverse_design.pages.svg import SvgRenderer
from tests.inverse_design.pages.runs import Reader

X = np.linspace(1, 2, 5)
GRAPHS = [
    Graph("first", "x", "y", (Series("a", X, 10**X, "points"),), log_y=True, levels=(Mark("level", 500),)),
    Graph(
        "second", "u", "v", (Series("b", -X, -X, spread=(-2 * X, X)),), bands=((-9, -1),), y_limits=(-5, 5)
    ),
    Graph("empty", "x", "y", ()),
    Graph("third", "n", "w", (Series("", 100 * X, 1e-7 * X, "steps"),), counts=True),
]


def test_a_panel_does_not_depend_on_those_that_were_printed_before_it():
    assert SvgRenderer().render(GRAPHS * 2) == [SvgRenderer().render([graph])[0] for graph in GRAPHS] * 2


def test_shortening_the_markup_leaves_text_alone():
    label = '1.23456 <g id="a_1"> font-family: x;'
    (svg,) = SvgRenderer().render([Graph("title", label, "y", ())])
    assert label in Reader(svg).pieces
