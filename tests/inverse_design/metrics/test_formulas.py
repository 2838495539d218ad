"""Metrics as formulas: their values, their units and their faults."""

import cmath
import math

import numpy as np
import pytest
import skrf

import inverse_design
from forward.errors import InputError
from tests.samples import IRISES, SINUSOID, band, between, changed, minimize, opened, python_study

PASS_BAND = {"frequency": band("9.9 GHz", "10.1 GHz", 5)}


def solved(formula, structure=IRISES, **tables):
    solution = inverse_design.solve({"structure": structure, "metrics": {"it": formula}, **tables})
    return solution.metrics["it"], solution.units.get("it", "")


def judged(study, **options):
    run = inverse_design.run(study, workers=1, **options)
    return run.designs[0].metrics, run


@pytest.fixture(scope="module")
def waves():
    """S11 and S21, from the amplitudes that ``solve`` lists with the time factor exp(-iωt)."""
    response = inverse_design.solve(IRISES).to_dict()
    return (complex(*response[side][0]).conjugate() for side in "rt")


def test_formulas_of_complex_metrics(waves):
    s11, s21 = waves
    loss = -20 * math.log10(abs(s21))
    expected = {
        "s21": (abs(s21), ""),
        "= real(s11) + 2 * imag(S21)": (s11.real + 2 * s21.imag, ""),
        "phase_deg(s21 / s11)": (math.degrees(cmath.phase(s21 / s11)), ""),
        "|s11|^2 + |s21|^2": (1, ""),
        "vswr": ((1 + abs(s11)) / (1 - abs(s11)), ""),
        "return_loss": (-20 * math.log10(abs(s11)), "dB"),
        "insertion_loss_db + 1 dB": (loss + 1, "dB"),
        "db10(s21)": (-loss / 2, "dB"),
        "db(transmitted[1] / reflected_total)": (20 * math.log10(abs(s21 / s11)), "dB"),
    }
    in_db = ["db(s21)", "dB(S(2,1))", "S21 [dB]", "db(S[2, 1])", "db(abs(s21))", "db(abs(s21)^2)"]
    in_db += ["db(transmitted[1])", "20 * log10(abs(s21))", "db20(sqrt(transmitted_total))"]
    expected |= dict.fromkeys(in_db, (-loss, "dB"))
    for formula, (value, unit) in expected.items():
        assert solved(formula) == (pytest.approx(value, abs=1e-9), unit), formula


def test_s_parameters_and_delay_equal_what_scikit_rf_reads_of_the_export():
    over = {"frequency": band("9.9 GHz", "10.1 GHz", 401)}
    named = {f"{part}_{wave}": f"{part}({wave})" for wave in ("s11", "s21") for part in ("real", "imag")}
    study = {"structure": IRISES, "metrics": named | {"delay": "group_delay"}}
    _, run = judged(study | {"objective": minimize("s11", over=over)})
    network = skrf.Network(str(inverse_design.export(run, format="touchstone", out="irises.s2p")))
    sweep = inverse_design.sweep(study, {"frequency": [f"{hertz:.17e} Hz" for hertz in network.f]})
    for wave, theirs in (("s11", network.s[:, 0, 0]), ("s21", network.s[:, 1, 0])):
        ours = sweep.table[f"real_{wave}"] + 1j * sweep.table[f"imag_{wave}"]
        assert np.abs(ours - theirs).max() < 1e-9
    assert sweep.units["delay"] == "ns"
    delay = network.s21.group_delay[1:-1, 0, 0].real * 1e9  # one-sided at the ends
    assert sweep.table["delay"][1:-1].to_numpy() == pytest.approx(delay, rel=1e-3)


def test_a_length_stays_a_length():
    variables = {"wall": "500 um"}
    assert solved("2 * (min_feature + wall)", variables=variables) == (pytest.approx(16.0), "mm")
    assert solved("min_feature^2 / 1 in") == (pytest.approx(7.5**2 / 25.4), "mm")
    assert solved("min_feature * wall", variables=variables) == (pytest.approx(3.75), "mm^2")
    assert solved("1 / min_feature") == (pytest.approx(1 / 7.5), "1/mm")
    assert solved("group_delay * 10 GHz") == (pytest.approx(10 * solved("group_delay")[0]), "")
    assert solved("2 * depth", SINUSOID) == (pytest.approx(6.4), solved("depth", SINUSOID)[1])
    assert solved("depth - 0.2", SINUSOID)[0] == pytest.approx(3.0)


def test_a_formula_is_shown_in_the_unit_of_its_limit():
    limits = [{"metric": "2 * min_feature", "min": "1 cm"}, {"metric": "group_delay", "max": "9000 ps"}]
    metrics, run = judged({"structure": IRISES, "constraint": limits})
    assert (metrics["2 * min_feature"], run.units["2 * min_feature"]) == (pytest.approx(1.5), "cm")
    assert (metrics["group_delay"], run.units["group_delay"]) == (
        pytest.approx(1e3 * solved("group_delay")[0]),
        "ps",
    )


def test_named_formulas_use_each_other_and_follow_a_swept_variable():
    study = {
        "variables": {"gap": "19 mm"},
        "metrics": {"Half": "whole / 2", "whole": "gap + min_feature"},
        "structure": changed(IRISES, gaps=["= gap"]),
    }
    table = inverse_design.sweep(study, "gap=17mm:19mm:3").table
    assert table["Half"].tolist() == pytest.approx([12.25, 12.75, 13.25])


def test_a_band_check_finds_the_narrow_resonance_of_a_formula():
    narrow = changed(IRISES, diaphragms=[[["10.43 mm", "12.43 mm"]]] * 2)
    over = {"frequency": band("9.5 GHz", "10.7 GHz", 3)}
    metrics, _ = judged({"structure": narrow, "objective": minimize("db(s21)", over=over)})
    sampled = inverse_design.sweep({"structure": narrow, "metrics": {"it": "db(s21)"}}, over).table["it"]
    assert sampled.max() < -30
    assert metrics["db(s21)"] == pytest.approx(0, abs=1e-4)


def test_the_error_estimate_is_that_of_the_formula():
    study = {"structure": changed(IRISES, frequency="8 GHz"), "metrics": {"it": "1 / transmitted[1]"}}
    rough, exact = (inverse_design.solve(study, accuracy=accuracy) for accuracy in (1e-3, 1e-11))
    error = abs(rough.metrics["it"] / exact.metrics["it"] - 1)
    assert 0 < error <= rough.error_estimate
    assert rough.error_estimate > 100 * inverse_design.solve(study["structure"], accuracy=1e-3).error_estimate


@pytest.mark.parametrize("metric", ["db(s11)", "s11", "vswr", "20 * log10(abs(s11))"])
def test_a_search_sees_the_power_beneath_a_level_or_a_modulus(metric):
    def scores(metric):
        study = opened({"structure": IRISES, "objective": minimize(metric, over=PASS_BAND)})
        return study.scorecard.score(study.model.part([]), None).goals[0]

    assert scores(metric) == pytest.approx(scores("reflected[1]"), rel=1e-12)


def test_a_null_costs_no_more_in_decibels_than_in_power():
    tunable = changed(IRISES, gaps=[between("16 mm", "20 mm")])
    runs = [
        inverse_design.run(
            {"structure": tunable, "objective": minimize(metric, good_enough=enough)}, workers=1
        )
        for metric, enough in (("db(s11)", -80), ("reflected[1]", 1e-8))
    ]
    assert runs[0].designs[0].metrics["db(s11)"] <= -80
    assert runs[0].evaluations <= runs[1].evaluations


def test_a_complex_value_is_matched():
    def solver(x, y):
        return {"gamma": complex(x, y)}

    match = {"type": "match", "metric": "gamma", "value": [0.3, -0.4]}
    metrics, run = judged(python_study(solver, [match], x=between(-1, 1), y=between(-1, 1)))
    assert list(run.designs[0].variables.values()) == pytest.approx([0.3, -0.4], abs=1e-3)
    assert metrics["gamma"] == pytest.approx(0.5, abs=1e-3)


def test_a_name_that_a_solver_returns_is_no_formula_and_no_variable():
    def solver(x):
        return {"gain": 5.0, "loss": 1.0, "gain-loss": 7.0, "x": 10 * x, "a b": 3.0}

    names = ["gain-loss", "gain - loss", "x + y", "a b", "= Gain / 2"]
    study = python_study(solver, [], x="= x") | {"variables": {"x": 2, "y": 0.5}}
    metrics, _ = judged(study | {"constraint": [{"metric": name, "max": 100} for name in names]})
    assert [metrics[name.removeprefix("= ")] for name in names] == [7, 4, 20.5, 3, 2.5]


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        ("db(real(s11))", "may be negative.*db10 for a power or db20"),
        ("db(transmitted[1] - reflected[1])", "may be negative"),
        ("db(db(s11))", "in dB already"),
        ("db(min_feature)", "may be negative"),
        ("max(s11, s21)", "complex number; take its abs"),
        ("phase_deg(transmitted[1])", "phase of a real number"),
        ("min_feature + 1", "a length and a bare number"),
        ("db(s12)", "use s11 or s21"),
        ("mag(s11)", "did you mean 'abs'"),
        ("retrun_loss", "did you mean 'return_loss'"),
        ("transmitted[1] / transmited_total", "did you mean 'transmitted_total'"),
        ("transmitted[3] / transmitted_total", "below cut-off"),
        ("2 + 2", "is a constant"),
        ("__import__('os')", "holds"),
    ],
)
def test_a_faulty_formula_is_refused_before_any_solve(metric, message):
    with pytest.raises(InputError, match=f"objective.0.metric: .*{message}"):
        opened({"structure": IRISES, "objective": minimize(metric)})


@pytest.mark.parametrize(
    ("named", "message"),
    [
        ({"a": "a + 1"}, "metrics.a: names itself, a → a"),
        ({"a": "b", "b": "2 * a"}, "metrics.a: names itself, a → b → a"),
        ({"s11": "db(s11)"}, "metrics.s11: is the name of a metric already"),
        ({"a": "b", "b": "db(s1)"}, "metrics.b: the structure has no metric 's1'"),
        ({"a": 3}, "metrics.a: must be a formula"),
        ({"a-b": "s11"}, "metrics.a-b: is no name"),
    ],
)
def test_a_faulty_entry_of_the_metrics_table_is_refused(named, message):
    with pytest.raises(InputError, match=message):
        inverse_design.solve({"structure": IRISES, "metrics": named})


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"metric": "db(gain)", "max": 3}, "may be negative"),
        ({"metric": "gain", "max": "3 dB"}, r"db10\(gain\)"),
    ],
)
def test_decibels_of_a_real_answer_are_refused_after_the_first_call(table, message):
    calls = []

    def solver(x):
        calls.append(x)
        return {"gain": x}

    with pytest.raises(InputError, match=message):
        inverse_design.run(python_study(solver, [], x=between(1, 2)) | {"constraint": table}, workers=1)
    assert len(calls) == 1


def test_a_formula_with_no_value_is_named():
    study = {"structure": IRISES, "objective": minimize("sqrt(transmitted[1] - 2)")}
    assert "'sqrt(transmitted[1] - 2)' has no value" in inverse_design.run(study).stopped
