"""An engineer's words: limits in dB and %, standard guides, metals, TE and TM, and ±."""

import math

import pytest

import inverse_design
from forward.errors import InputError
from inverse_design.cli.display import print_text
from tests.samples import IRISES, SINUSOID, STRIPS, between, changed, minimize, opened

TUNABLE = changed(IRISES, gaps=[between("17 mm", "19 mm")])


def judged(**tables):
    run = inverse_design.run({"structure": IRISES, **tables}, workers=1)
    return run.designs[0], run


@pytest.fixture(scope="module")
def power():
    return inverse_design.solve(IRISES).metrics["transmitted[1]"]


def test_a_metric_is_shown_in_the_unit_of_its_limit(power):
    limits = [
        {"metric": "S21", "min": "-40dB"},
        {"metric": "transmitted[1]", "min": 0.001, "max": "100 %"},
        {"metric": "transmitted_total", "min": "-0.001 DB"},
        {"metric": "reflected[1]", "max": 1},
    ]
    design, run = judged(constraint=limits)
    level = 10 * math.log10(power)
    assert [
        design.metrics[name] for name in ("s21", "transmitted[1]", "transmitted_total", "reflected[1]")
    ] == (pytest.approx([level, 100 * power, level, 1 - power], abs=1e-4))
    assert [run.units.get(name) for name in run.wanted] == ["dB", "dB", "%", "dB", None]
    assert (run.wanted["transmitted[1]"], design.missed) == ("0.1 to 100", ["transmitted_total"])
    solution = inverse_design.solve({"structure": IRISES, "constraint": limits})
    assert (solution.metrics["transmitted[1]"], solution.units["transmitted[1]"]) == (
        pytest.approx(100 * power),
        "%",
    )


def test_an_objective_that_reads_a_metric_by_itself_keeps_it_bare(power):
    conversion = {"type": "mode_conversion", "output_mode": 1}
    design, run = judged(objective=conversion, constraint={"metric": "transmitted[1]", "min": "1%"})
    assert design.metrics["worst_efficiency"] == design.metrics["transmitted[1]@objective.0"]
    assert design.metrics["worst_efficiency"] == pytest.approx(power)
    assert [name for name, unit in run.units.items() if unit == "%"] == ["transmitted[1]"]


def test_the_powers_of_other_objectives_take_these_units_too(power):
    conversion = {"type": "mode_conversion", "output_mode": 1, "good_enough": "1%", "min_purity": "-1 dB"}
    design, run = judged(objective=conversion)
    assert (design.metrics["worst_efficiency"], run.units["worst_efficiency"]) == (
        pytest.approx(100 * power),
        "%",
    )
    assert (design.metrics["purity"], run.wanted["purity"], run.units["purity"]) == (0, "≥ -1", "dB")


def test_a_value_in_decibels_is_matched_within_a_tolerance_in_decibels():
    match = {"type": "match", "metric": "s21", "value": "-3 dB", "tolerance": "±0.01 dB"}
    run = inverse_design.run({"structure": TUNABLE, "objective": match}, workers=1)
    assert run.designs[0].metrics["s21"] == pytest.approx(-3, abs=0.01)
    assert run.designs[0].metrics["reflected[1]"] == pytest.approx(1 - 10**-0.3, abs=2e-3)


def test_a_tolerance_analysis_takes_formulas_and_decibels():
    run = inverse_design.run(
        {"structure": TUNABLE, "objective": minimize("s11", good_enough=0.01)}, workers=1
    )
    limits = ["s11=:-26 dB", "dB(S(2,1))=-0.01:", "= reflected[1] / transmitted[1]=:1%"]
    analysis = inverse_design.tolerance(run, "±20 um", limit=limits, samples=30, workers=1)
    parts = analysis.samples
    assert analysis.limits["s11"] == [None, pytest.approx(10**-1.3)]
    assert parts["dB(S(2,1))"].tolist() == pytest.approx(
        [10 * math.log10(1 - each**2) for each in parts["s11"]], abs=1e-5
    )
    assert analysis.units["reflected[1] / transmitted[1]"] == "%"
    assert 0 < analysis.yield_fraction == (parts["dB(S(2,1))"] >= -0.01).mean() < 1


@pytest.mark.parametrize(
    ("metric", "limit", "message"),
    [
        ("s21", "3 mm", 's21 is a pure number; remove the unit, or write it like "-20 dB"'),
        ("min_feature", "-3 dB", 'min_feature is a length; write it like "3 mm"'),
        ("min_feature", "50%", "min_feature is a length"),
        ("group_delay", "3 mm", 'group_delay is a time; write it like "3 ns"'),
        ("db(s21)", "50%", r"db\(s21\) is a level in dB"),
        ("real(s21)", "-3 dB", r"real\(s21\) is a pure number; remove the unit, or limit db10"),
        ("transmitted_phase_over_pi[1]", "50%", "is a pure number"),
    ],
)
def test_a_limit_in_the_wrong_kind_of_unit_is_refused(metric, limit, message):
    with pytest.raises(InputError, match=f"constraint.0.max: .* has the wrong kind of unit: .*{message}"):
        opened({"structure": IRISES, "constraint": {"metric": metric, "max": limit}})


def test_a_solution_in_decibels_is_printed(capsys, power):
    print_text(inverse_design.solve({"structure": IRISES, "metrics": {"summary": "db(s21)"}}))
    line = next(line for line in capsys.readouterr().out.splitlines() if line.startswith("summary [dB]"))
    assert float(line.split()[-1]) == pytest.approx(10 * math.log10(power), abs=1e-4)


@pytest.mark.filterwarnings("error")
def test_a_sweep_through_a_null_states_its_larger_error_and_does_not_warn():
    study = {"structure": IRISES, "metrics": {"level": "db(s11)"}}
    table = inverse_design.sweep(study, "frequency=9GHz:11GHz:401").table
    assert table["error_estimate"].max() > 1e-6


def test_a_vswr_may_be_written_to_one():
    study = opened({"structure": IRISES, "constraint": {"metric": "VSWR", "max": "1.5:1"}})
    assert study.scorecard.demands[-1].high == 1.5


def test_a_delay_needs_a_physical_size():
    window = {"type": "diaphragm_cascade", "diaphragms": [[[0.3, 0.7]]], "kappa": 0.8}
    with pytest.raises(InputError, match="group_delay is a time, which needs a physical size"):
        opened({"structure": window, "objective": minimize("group_delay")})


def test_a_standard_guide_gives_width_and_height_and_a_metal_its_conductivity():
    def absorbed(**keys):
        return inverse_design.solve(changed(IRISES, thickness="1 mm", **keys)).metrics["absorbed"]

    spelled_out = absorbed(width="22.86 mm", height="10.16 mm", conductivity=5.8e7)
    assert absorbed(width="wg16", conductivity="Copper") == absorbed(conductivity="58 MS/m") == spelled_out
    assert absorbed(height="5 mm", conductivity="copper") > 1.2 * spelled_out
    with pytest.raises(
        InputError, match=r"structure\.width: 'WR-91' is no standard guide; did you mean 'WR-90'"
    ):
        absorbed(width="WR-91")
    with pytest.raises(InputError, match=r"structure\.conductivity: .*did you mean 'aluminium'"):
        absorbed(conductivity="alluminium")


def test_metals_can_be_swept_by_name():
    lossy = changed(IRISES, thickness="1 mm")
    absorbed = inverse_design.sweep(lossy, {"conductivity": ["silver", "copper", "brass"]}).table["absorbed"]
    assert absorbed.is_monotonic_increasing and absorbed.is_unique


def test_te_and_tm_are_s_and_p():
    for word, letter in (("TE", "s"), ("tm", "p")):
        solutions = [inverse_design.solve(changed(STRIPS, polarization=each)) for each in (word, letter)]
        assert solutions[0].to_dict() == solutions[1].to_dict()


@pytest.mark.parametrize("error", ["±20 um", "+/-20 um", "+/- 20 um"])
def test_a_machining_error_may_have_both_signs(error):
    mirror = changed(SINUSOID, frequency="140 GHz")
    study = opened({"structure": mirror, "objective": minimize("depth", over={"error": error})})
    assert str(study.axes[0].values[0].peak) == "20 um"
