import numpy as np
import pytest

from studies.problem import GoalSpec, LeadIn, Outcome, Problem, Variable, Verdict
from studies.search import search
from studies.settings import Settings
from tests.studies.toys import bowl, box, loss, minimise, miss, ripples, traits


def auto(problem, **settings):
    return search(problem, Settings(workers=1, **settings))


def value(design):
    return design.verdict.outcome.goals[0].max()


def well(x, centre, width):
    return -np.exp(-np.sum(((x - centre) / width) ** 2))


def test_one_variable_gives_every_peak_best_first_however_narrow():
    def wells(x):
        return 0.7 * well(x, -0.5, 0.2) + well(x, 0.6137, 0.002) + 0.8 * well(x, 1.5, 0.05) + 1e-3 * bowl(x)

    result = auto(minimise(wells, box(1)), solutions=3)
    assert [design.point[0] for design in result.designs] == pytest.approx([0.6137, 1.5, -0.5], abs=1e-3)
    assert result.evaluations < result.budget


def test_a_wide_tolerance_on_one_variable_holds_several_solutions():
    result = auto(Problem(box(1), lambda x: miss(x, tolerance=0.3), has_targets=True), solutions=3)
    assert len(result.designs) == 3
    assert all(abs(design.point[0]) <= 0.3 for design in result.designs)


def test_solutions_are_the_distinct_local_optima():
    def himmelblau(x):
        return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2

    result = auto(minimise(himmelblau, box(2, -5, 5)), solutions=4)
    assert len({tuple(np.sign(design.point)) for design in result.designs}) == 4
    assert max(map(value, result.designs)) < 1e-6


@pytest.mark.parametrize("seed", range(2))
def test_the_best_of_many_optima_is_found_and_the_search_then_stops(seed):
    result = auto(minimise(ripples, box(3)), seed=seed, budget=50_000)
    assert value(result.designs[0]) == pytest.approx(-3, abs=1e-8)
    assert result.evaluations < 10_000


def transformer(exponents):
    tangent = np.tan(np.radians(np.linspace(36, 90, 41)))
    seen = np.full(41, 10.0 + 0j)
    for section in 10 ** exponents[::-1]:
        seen = section * (seen + 1j * section * tangent) / (section + 1j * seen * tangent)
    return Outcome(goals=(np.abs((seen - 1) / (seen + 1)),))


@pytest.mark.parametrize("seed", range(3))
def test_a_dear_transformer_nears_chebyshev_in_600_evaluations_and_soon_stops(seed):
    problem = Problem(box(8, 0, 1), transformer, (GoalSpec("reflection"),), **traits())
    assert value(auto(problem, seed=seed, budget=600).designs[0]) < 1.01 * 0.012928
    assert auto(problem, seed=seed).evaluations < 1200


def staged_needles():
    """Each layout has a needle that only the lead-in can find. The lead-in's runner-up has the deeper."""
    layout = Variable("layout", 0, 1, choice=True)
    places, easy_depths, depths = (0.2, 1.3), (1.0, 0.9), (0.5, 1.0)

    def easy(x):
        return (x[1] - places[int(x[0])]) ** 2 - easy_depths[int(x[0])]

    def hard(x):
        return depths[int(x[0])] * well(x[1:], places[int(x[0])] + 0.005, 0.01)

    lead_in = LeadIn(minimise(easy, (layout, *box(1)), name="easy"), lambda x: [np.r_[x, x[1], x[1]]])
    return minimise(hard, (layout, *box(3)), lead_in=lead_in)


def test_a_lead_in_lifts_more_than_its_best_optimum():
    assert value(auto(staged_needles(), budget=20_000).designs[0]) == pytest.approx(-1, abs=1e-6)


def test_a_small_budget_still_passes_through_every_stage():
    assert value(auto(staged_needles(), budget=200).designs[0]) < -0.49


def test_a_budget_too_small_for_one_descent_of_a_lead_in_still_profits_from_it():
    def valley(x):
        return float(np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))

    start = np.full(6, -1.5)
    lead_in = LeadIn(minimise(valley, box(6), name="easy", starts=(start,)), lambda x: [x])
    assert value(auto(minimise(valley, box(6), lead_in=lead_in), budget=150).designs[0]) < valley(start) / 100


def test_an_optimum_that_only_the_draft_has_does_not_hide_the_true_one():
    def true(x):
        return 0.01 * bowl(x) + 0.5 * well(x, 1.4, 0.4)

    def draft(x):
        return true(x) + well(x, -0.2, 0.6)

    problem = minimise(draft, box(2), verify=lambda x: Verdict(loss(true(x))))
    assert auto(problem, budget=20_000).designs[0].point == pytest.approx([1.4, 1.4], abs=0.01)


def test_an_unreachable_target_reports_its_true_nearest_miss():
    problem = Problem(
        box(2), lambda x: miss([1 + np.sum((x - 0.3) ** 2 * [1, 30]), x[0] - 0.3]), has_targets=True
    )
    result = auto(problem, budget=1500)
    assert result.status == "not_met"
    assert result.designs[0].point == pytest.approx([0.3, 0.3], abs=0.01)
