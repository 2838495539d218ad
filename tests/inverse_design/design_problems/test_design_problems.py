"""The quick problems. The benchmark runs them all."""

import math

import pytest

import inverse_design
from tests.inverse_design.design_problems import PROBLEMS


@pytest.mark.parametrize("name", ["grooves_compensator", "grooves_piston", "strips_absorber"])
def test_default_settings_reach_the_known_figure(name, tmp_path):
    problem = PROBLEMS[name]
    figure = inverse_design.run(problem.study, out=tmp_path).designs[0].metrics[problem.metric]
    assert (problem.at_least or -math.inf) <= figure <= (problem.at_most or math.inf)
