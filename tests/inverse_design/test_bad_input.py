"""Bad input is refused before any search, by its key, with the fix."""

import math
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import inverse_design
from forward.paths import leaves, steps_of, with_value
from inverse_design import InputError
from inverse_design.study_file.source import EXAMPLES
from tests.samples import band, between, example, opened

DATA = str(EXAMPLES / "grooves_permittivity.csv")
COUPLER, SIZED, CONVERTER = "mirror_coupler", "mirror_140ghz", "converter_te1_te5"
ARRAY, GROOVES, STRIPS = "array_beam", "grooves_resonator", "strips_autocollimation"
GOAL = {"type": "maximize", "metric": "efficiency_e[0]"}

CASES = [
    (COUPLER, {"structure__kapa": 1}, "structure.kapa", "did you mean 'kappa'"),
    (COUPLER, {"structure__profile__qd": "1 mm"}, "structure.profile.qd", "did you mean 'q_d'"),
    (COUPLER, {"structure__type": "corugated_mirror"}, "structure.type", "corrugated_mirror"),
    (COUPLER, {"structure__type": None}, "structure.type", "is missing"),
    (COUPLER, {"structure__profile__type": "sinus"}, "structure.profile.type", "sinusoid"),
    (COUPLER, {"structure__theta_deg": None}, "structure.theta_deg", "is missing"),
    (COUPLER, {"structure__kappa": math.nan}, "structure.kappa", "finite"),
    (COUPLER, {"structure__kappa": True}, "structure.kappa", "number"),
    (COUPLER, {"structure__kappa": 1e6}, "structure.kappa", "between"),
    (COUPLER, {"structure__theta_deg": 90}, "structure.theta_deg", "grazing"),
    (COUPLER, {"structure__profile__a": between(2, 1)}, "structure.profile.a.min", "exchange"),
    (COUPLER, {"structure__profile__a": between(0, math.inf)}, "structure.profile.a.max", "finite"),
    (COUPLER, {"structure__profile__a": {"min": 1}}, "structure.profile.a.max", "is missing"),
    (COUPLER, {"structure__profile__a": between(0, 1, strat=1)}, "structure.profile.a.strat", "'start'"),
    (COUPLER, {"structure__profile__a": between(0, 1, start=2)}, "structure.profile.a.start", "outside"),
    (COUPLER, {"structure__profile__a": between(0, 1, step=0)}, "structure.profile.a.step", "above 0"),
    (COUPLER, {"structure__profile__a": "1 mm"}, "structure.profile.a", "no physical size"),
    (COUPLER, {"objective": None}, "objective", "is missing"),
    (COUPLER, {"objectives": []}, "objectives", "did you mean 'objective'"),
    (COUPLER, {"objective__0__amplitude": 0.8}, "objective.0.amplitude", "contradicts"),
    (COUPLER, {"objective__0__power": 80}, "objective.0.power", "less than or equal to 1"),
    (COUPLER, {"objective__0__power": between(0, 1)}, "objective.0.power", "one value"),
    (COUPLER, {"objective__0": GOAL | {"metric": "efficiency_h[1]"}}, "objective.0.metric", "not propagate"),
    (COUPLER, {"objective__0": GOAL | {"metric": "efficiency_h"}}, "objective.0.metric", "wrong index"),
    (COUPLER, {"objective__0": GOAL | {"metric": "dept"}}, "objective.0.metric", "'depth'"),
    (COUPLER, {"objective__0": GOAL | {"metric": "miss"}}, "objective.0.metric", "add a target"),
    (COUPLER, {"objective__0": GOAL | {"metric": "ohmic_loss"}}, "objective.0.metric", "conductivity"),
    (COUPLER, {"objective__0__over": {"kapa": [1]}}, "objective.0.over.kapa", "'kappa'"),
    (COUPLER, {"objective__0__over": {"kappa": band(1, 0.8, 3)}}, "objective.0.over.kappa.from", "exchange"),
    (
        COUPLER,
        {"objective__0__over": {"kappa": band(1, 2, 10**9)}},
        "objective.0.over.kappa.points",
        "100,000",
    ),
    (COUPLER, {"objective__0__over": {"profile.a": [1]}}, "objective.0.over.profile.a", "both swept"),
    (COUPLER, {"objective__0__over": {"theta_deg": [0, 90]}}, "structure.theta_deg", "at theta_deg = 90"),
    (COUPLER, {"objective__0__over": {"error": "10 um"}}, "objective.0.over.error", "no physical size"),
    (COUPLER, {"constraint": [{"metric": "depth"}]}, "constraint.0.max", "is missing"),
    (COUPLER, {"constraint": [{"metric": "depth", "max": "1 mm"}]}, "constraint.0.max", "no physical size"),
    (COUPLER, {"search": {"optimiser": "auto"}}, "search.optimiser", "'optimizer'"),
    (COUPLER, {"search": {"optimizer": "cmaes"}}, "search.optimizer", "'cma-es'"),
    (COUPLER, {"search": {"budget": 0}}, "search.budget", "greater than or equal to 1"),
    (SIZED, {"structure__kappa": 1}, "structure.kappa", "contradicts"),
    (SIZED, {"structure__wavelength": "2 mm"}, "structure.wavelength", "contradicts"),
    (SIZED, {"structure__period": None}, "structure.period", "is missing"),
    (SIZED, {"structure__frequency": 140}, "structure.frequency", "needs a unit"),
    (SIZED, {"structure__frequency": "-140 GHz"}, "structure.frequency", "above 0"),
    (SIZED, {"structure__period": "2 GHz"}, "structure.period", "unit of length"),
    (SIZED, {"structure__period": "1,234 mm"}, "structure.period", "1.234"),
    (SIZED, {"structure__theta_deg": "45 mm"}, "structure.theta_deg", "bare number"),
    (SIZED, {"structure__profile__cos__1": between(0.1, "1 mm")}, "structure.profile.cos.1.min", "in mm"),
    (SIZED, {"constraint__0__min": "1 mm"}, "constraint.0.min", "exchange"),
    (SIZED, {"constraint__0__metric": "max_curvature"}, "constraint.0.max", "/mm"),
    (
        CONVERTER,
        {"objective__0__over__kappa": band(2.4, 2.9, 3)},
        "structure.converter.output_mode",
        "cut-off",
    ),
    (CONVERTER, {"structure__incident": 6}, "structure.incident", "cut-off"),
    (CONVERTER, {"structure__converter__min_feature": 0.2}, "structure.converter.min_feature", "room"),
    (
        CONVERTER,
        {"structure__converter__max_gap": between(1, 2)},
        "structure.converter.max_gap",
        "one number",
    ),
    (CONVERTER, {"structure__gaps": [0.3, 0.3]}, "structure.gaps", "converter"),
    (CONVERTER, {"objective__0__output_mode": 3}, "objective.0.output_mode", "contradicts"),
    (
        CONVERTER,
        {"objective__0": {"type": "autocollimation", "over": {"kappa": [2.9]}}},
        "objective.0.type",
        "orders",
    ),
    (ARRAY, {"structure__a": 1.1}, "structure.a", "d1"),
    (ARRAY, {"structure__chi_deg": 0}, "structure.chi_deg", "lattice"),
    (ARRAY, {"structure__beam__w1": 0.3}, "structure.beam.w1", "narrow"),
    (GROOVES, {"variables__slot": "= 2 * slot"}, "variables.slot", "cycle"),
    (GROOVES, {"variables__slot": "= widht"}, "variables.slot", "did you mean 'width'"),
    (GROOVES, {"variables__slot": "= width / 0"}, "variables.slot", "zero"),
    (GROOVES, {"variables__slot": "= width + 1"}, "variables.slot", "unit"),
    (GROOVES, {"variables__slot": "= __import__('os').getcwd()"}, "variables.slot", ""),
    (GROOVES, {"variables__spare": between(0, 1)}, "variables.spare", "no formula uses"),
    (GROOVES, {"structure__grooves__1__width": "= slot * slot"}, "structure.grooves.1.width", "units"),
    (GROOVES, {"structure__grooves__1__width": "20 mm"}, "structure.grooves.1", "overlap"),
    (GROOVES, {"structure__waist": None}, "structure.resonator", "beam"),
    (STRIPS, {"structure__eps": [2, -0.1]}, "structure.eps", "exp(-iωt)"),
    (STRIPS, {"structure__mu": -1}, "structure.mu", "singular"),
    (
        STRIPS,
        {"objective__0__over__polarization": ["s", "q"]},
        "structure.polarization",
        "polarization = 'q'",
    ),
    (
        STRIPS,
        {"objective__0": {"type": "equal_reflection", "power": 1, "over": {"polarization": "s"}}},
        "objective.0.type",
        "no metric",
    ),
    ("transformer", {}, "structure.function", "transformer.py"),
    ("grooves_permittivity", {}, "objective.0.data", "no file"),
    (
        "grooves_permittivity",
        {"objective__0__data": DATA, "objective__0__over": {}},
        "objective.0.over",
        "contradicts",
    ),
]


@pytest.mark.parametrize(("name", "changes", "key", "words"), CASES, ids=[f"{c[2]}-{c[3]}" for c in CASES])
def test_it_is_refused_before_any_search(name, changes, key, words):
    with pytest.raises(InputError) as caught:
        inverse_design.run(example(name, **changes))
    assert caught.value.key.startswith(key)
    assert words in caught.value.problem
    assert not Path("runs").exists()


def test_a_data_column_that_is_no_key_names_its_file():
    Path("q.csv").write_text("piston [mm],loaded_q\n1,874\n2,624\n")
    with pytest.raises(InputError, match=r"q\.csv: column 'piston': is no key of the structure"):
        inverse_design.run(example("grooves_permittivity", objective__0__data="q.csv"))


def test_the_error_names_the_study_file():
    Path("mine.toml").write_text(inverse_design.examples(COUPLER).replace("kappa", "kapa"))
    with pytest.raises(InputError, match=r"^mine\.toml: structure\.kapa: "):
        inverse_design.run("mine.toml")


JUNK_VALUES = [
    None,
    True,
    -1,
    0,
    10**400,
    1e300,
    math.nan,
    "",
    "x",
    "= x",
    "1 mm",
    "3 GHz",
    [],
    [[]],
    [1, "a"],
]
JUNK_TABLES = [{}, {"a": 1}, between(0, 1), between("a", []), band(0, 1, 2), {"min": {}}, {"from": []}]
JUNK = st.sampled_from(JUNK_VALUES + JUNK_TABLES)


@settings(max_examples=400)
@given(st.sampled_from([COUPLER, SIZED, CONVERTER, ARRAY, GROOVES, STRIPS, "mirror_robust"]), st.data())
def test_junk_anywhere_gives_a_study_or_our_own_error(name, data):
    study = example(name)
    steps = steps_of(data.draw(st.sampled_from([path for path, _ in leaves(study)])))
    spoilt = with_value(study, steps[: data.draw(st.integers(1, len(steps)))], data.draw(JUNK))
    try:
        assert opened(spoilt).scorecard.demands
    except InputError as error:
        assert error.key and error.problem
