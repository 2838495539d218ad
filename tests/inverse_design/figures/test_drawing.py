import numpy as np
import pytest

from forward.registry import STRUCTURES, structure_class
from inverse_design.figures.panels.drawing import Drawing, scaled
from inverse_design.figures.panels.sheet import lay_out
from tests.inverse_design.figures.looking import assert_legible
from tests.reference import reference_cases

CASES_DRAWN = 3


def views_of(type_name):
    cases = reference_cases(type_name)
    chosen = [cases[place] for place in np.linspace(0, len(cases) - 1, CASES_DRAWN).astype(int)]
    return [
        view for case in chosen for view in structure_class(type_name).parse(case["input"]).outline(2).views
    ]


@pytest.mark.parametrize("type_name", STRUCTURES)
def test_every_structure_is_drawn_whole_to_scale_and_legibly(type_name):
    views = views_of(type_name)
    sheet = lay_out([Drawing(scaled(view, 0.1234), "mm") for view in views])
    for axes, view in zip(sheet.axes, views, strict=True):
        across, up = np.diff(axes.transData.transform([(0, 0), (1, 1)]), axis=0)[0]
        assert across == pytest.approx(up)
        assert all(axes.viewLim.contains(*point) for shape in view.shapes for point in 0.1234 * shape.points)
        assert len(axes.texts) == len(view.dimensions)
        assert axes.get_xlabel().endswith("[mm]") and axes.get_ylabel().endswith("[mm]")
    assert_legible(sheet)


def test_a_dimension_states_its_length_in_the_users_unit():
    view = views_of("corrugated_mirror")[0]
    sheet = lay_out([Drawing(scaled(view, 2.1414 / (2 * np.pi)), "mm")])
    assert "period = 2.141 mm" in [text.get_text() for text in sheet.axes[0].texts]
