"""What a fit makes of its columns: units, complex numbers, several metrics, and data that cannot be."""

import numpy as np
import pytest

import inverse_design
from inverse_design import InputError
from inverse_design.figures.run_view import RunView
from tests.samples import opened

WINDOW = {"type": "diaphragm_cascade", "width": "22.86 mm", "diaphragms": [[["6 mm", "16.86 mm"]]]}
FREQUENCIES = np.linspace(8.5, 12, 8)


@pytest.fixture(scope="module")
def waves():
    named = {f"{name}_{part}": f"{part}({name})" for name in ("s11", "s21") for part in ("real", "imag")}
    study = {"structure": WINDOW | {"frequency": "10 GHz"}, "metrics": named | {"delay": "group_delay"}}
    table = inverse_design.sweep(study, "frequency=8.5GHz:12GHz:8").table
    complex_ = {name: table[f"{name}_real"] + 1j * table[f"{name}_imag"] for name in ("s11", "s21")}
    return {name: values.to_numpy() for name, values in (complex_ | {"delay": table["delay"]}).items()}


@pytest.fixture
def fit(tmp_path):
    def fit(metric, data, structure=WINDOW, **keys):
        data = {"Freq (GHz)": FREQUENCIES} | data if structure is WINDOW else data
        rows = np.column_stack(list(data.values()))
        np.savetxt(tmp_path / "data.csv", rows, delimiter=";", header=";".join(data), comments="")
        objective = {"type": "fit", "metric": metric, "data": str(tmp_path / "data.csv"), **keys}
        return {"structure": structure, "objective": objective}

    return fit


def misfit(study):
    study = opened(study)
    return study.scorecard.judge(study.model.part([]), 1e-6).figures["misfit"]


def db(wave):
    return 20 * np.log10(np.abs(wave))


def deg(wave):
    return np.angle(wave, deg=True)


SOUND = {
    "dB and degrees": ("s21", lambda s: {"S21(DB)": db(s), "S21(DEG)": deg(s)}, None),
    "imaginary first": ("s21", lambda s: {"im": s.imag, "re": s.real}, {"s21": ["im", "re"]}),
    "modulus and radians": ("s21", lambda s: {"a": abs(s), "b": np.angle(s)}, {"s21 [mag, rad]": [2, 3]}),
    "dB by our name": ("S21", lambda s: {"a": db(s), "b": deg(s)}, {"s21 [dB]": [2, 3]}),
    "a modulus for a level": ("db(s21)", lambda s: {"S2,1 [Magnitude]": abs(s)}, {"value": "S2,1"}),
    "a level headed as a modulus": ("db(s21)", lambda s: {"S2,1 [Magnitude]": db(s)}, {"value": 2}),
    "a level for a modulus": ("abs(s21)", lambda s: {"s21 [dB]": db(s)}, None),
    "a level under its formula": ("db(s21)", lambda s: {"db(s21)": db(s)}, None),
    "a loss": ("insertion_loss", lambda s: {"IL [dB]": -db(s)}, {"value": "il"}),
    "a loss from a level": ("insertion_loss", lambda s: {"s21 dB": db(s)}, None),
    "a power from a wave": ("transmitted[1]", lambda s: {"a": s.real, "b": s.imag}, {"value": [2, 3]}),
    "a power from a modulus": ("transmitted[1]", lambda s: {"S21 [mag]": abs(s)}, {"value": 2}),
    "a phase": ("phase_deg(s21)", lambda s: {"p [rad]": np.angle(s) + 2 * np.pi}, {"value": 2}),
    "a formula past 1": ("100 * transmitted[1]", lambda s: {"value": 100 * abs(s) ** 2}, None),
    "a unit that our name adds": ("transmitted[1]", lambda s: {"value": 100 * abs(s) ** 2}, {"value [%]": 2}),
    "a metric to spare": ("abs(s21)", lambda s: {"a": s.real, "b": abs(s)}, {"s11": "a", "s21": "b"}),
    "spare columns": ("abs(s21)", lambda s: {"a [furlong]": s.real * np.nan, "b": abs(s)}, {"s21": "b"}),
}


@pytest.mark.parametrize("form", SOUND)
def test_every_form_of_the_true_data_fits(fit, waves, form):
    metric, data, columns = SOUND[form]
    keys = {"columns": {"frequency": "Freq", **columns}} if columns else {}
    assert misfit(fit(metric, data(waves["s21"]), **keys)) < 1e-5


def test_a_delay_is_converted(fit, waves):
    assert misfit(fit("group_delay", {"group_delay [ps]": 1e3 * waves["delay"]})) < 1e-5


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_the_misfit_is_the_rms_of_the_complex_differences(fit, waves, scale):
    off = {"s11": waves["s11"] * 1.01 * np.exp(0.02j), "s21": waves["s21"] * np.exp(-0.03j)}
    data = {f"{name} ({part})": getattr(off[name], part) for name in off for part in ("real", "imag")}
    errors = [np.log(waves[name] / off[name]) if scale == "log" else waves[name] - off[name] for name in off]
    expected = np.sqrt(np.mean(np.abs(errors) ** 2))
    assert misfit(fit(["s11", "s21"], data, scale=scale)) == pytest.approx(expected, rel=1e-3)


def test_noise_may_carry_a_power_past_its_bounds(fit):
    for power in ([1.04, 1.01, 1.1, 1.02] * 2, [-0.003, -0.001, 0.002, -0.02] * 2):
        assert misfit(fit("transmitted[1]", {"transmitted[1]": power})) > 0.1


@pytest.mark.parametrize(
    ("metric", "data", "columns", "message"),
    [
        ("transmitted[1]", {"value": [-0.03] * 8}, None, r"value \[dB\]"),
        ("abs(s21)", {"s21": [-3.0] * 8}, None, r"s21 \[dB\]"),
        ("db(s21)", {"value": [0.05] * 8}, None, r"value \[magnitude\]"),
        ("db(s11)", {"s11 [dB]": [20.0] * 8}, None, "its sign"),
        ("s21", {"a": [-3.0] * 8, "b": [40.0] * 8}, {"s21": [2, 3]}, r"\[dB\]"),
        ("s21", {"a": [0.5] * 8, "b": [40.0] * 8}, {"s21": [2, 3]}, r"\[mag\]"),
        ("s21", {"s21 [dB]": [-3.0] * 8}, None, r"needs its phase; fit db\(s21\)"),
        ("s21", {"a [re]": [0.1] * 8, "b [deg]": [0.1] * 8}, {"s21": [2, 3]}, "no complex number"),
        ("db(s21)", {"S21(DEG)": [-3.0] * 8}, None, "not the size"),
        ("transmitted[1]", {"S21": [0.5] * 8}, {"value": 2}, "names a wave"),
        ("db(s21)", {"value": [-3, -3, -999.999, -3, 9.91e37, -3, -3, -3]}, None, "lines 4, 6: .*no reading"),
        ("transmitted[1]", {"value [furlong]": [0.5] * 8}, None, "not a known unit"),
        ("transmitted[1]", {"value [mm]": [0.5] * 8}, None, "pure number"),
        ("transmitted[1]", {"a [%]": [50] * 8}, {"value [dB]": 2}, "contradicts"),
        ("transmitted[1]", {"a": [0.5] * 8}, {"value": "b"}, r"columns.value: there is no column 'b'.*2 'a'"),
        ("transmitted[1]", {"a": [0.5] * 8}, {"value": 1}, "column 1 twice"),
        ("transmitted[1]", {"a": [0.5] * 8}, {"valeu": 2}, "names no column for"),
        (["s11", "s11"], {"a": [0.5] * 8}, None, "different ones"),
    ],
)
def test_what_cannot_be_the_metric_is_refused(fit, metric, data, columns, message):
    with pytest.raises(InputError, match=message):
        opened(fit(metric, data, **({"columns": {"frequency": 1, **columns}} if columns else {})))


@pytest.mark.parametrize("ours", ["s11", "value"])
def test_another_port_of_a_touchstone_file_can_be_picked(tmp_path, waves, ours):
    rows = np.column_stack([FREQUENCIES, np.zeros((8, 6)), waves["s11"].real, waves["s11"].imag])
    np.savetxt(tmp_path / "part.s2p", rows, header="GHz S RI R 50")
    objective = {"type": "fit", "metric": "s11", "data": tmp_path / "part.s2p", "columns": {ours: "S22"}}
    assert misfit({"structure": WINDOW, "objective": objective}) < 1e-5


def test_a_users_solver_gets_a_files_frequencies_in_the_studys_unit(tmp_path):
    np.savetxt(tmp_path / "amplifier.s1p", [[8, 1, 0], [9, 1, 0]], header="GHz S RI R 50")
    seen = set()

    def solver(frequency):
        seen.add(round(frequency, 6))
        return {"s11": 1 + 0j}

    structure = {"type": "python", "function": solver, "frequency": "= 8500 MHz"}
    objective = {"type": "fit", "metric": "s11", "data": tmp_path / "amplifier.s1p"}
    inverse_design.run({"structure": structure, "objective": objective}, out=tmp_path / "run", workers=1)
    assert {8000, 9000} <= seen


def amplifier(gain, frequency):
    return {"s21": gain * np.exp(-0.3j * frequency), "gain_db": db(gain)}


@pytest.mark.parametrize("metric", ["s21", "db(s21)", "abs(s21)", "gain_db"])
def test_a_users_solver_may_have_gain(tmp_path, metric):
    rows = np.column_stack([FREQUENCIES, *[np.full(8, db(7.0)), np.degrees(-0.3 * FREQUENCIES)] * 4])
    np.savetxt(tmp_path / "amplifier.s2p", rows, header="GHz S DB R 50")
    np.savetxt(tmp_path / "gain.txt", rows[:, :2], header="frequency gain_db[dB]")
    data = tmp_path / ("gain.txt" if metric == "gain_db" else "amplifier.s2p")
    study = {
        "structure": {"type": "python", "function": amplifier, "gain": {"min": 1, "max": 20}},
        "objective": {"type": "fit", "metric": metric, "data": data, "good_enough": 1e-6},
    }
    run = inverse_design.run(study, out=tmp_path / "run", workers=1)
    assert run.designs[0].variables["gain"] == pytest.approx(7, abs=1e-4)
    model, measured = RunView(run).graphs(0)[0].series
    assert model.y == pytest.approx(measured.y, abs=1e-3) and measured.x == pytest.approx(FREQUENCIES)


@pytest.mark.parametrize(
    ("metric", "tags", "axes"),
    [
        ("s21", ("dB", "deg"), ["db(s21) [dB]", "phase_deg(s21)"]),
        ("s21", ("mag", "deg"), ["abs(s21)", "phase_deg(s21)"]),
        ("transmitted[1]", ("dB", "deg"), ["db(transmitted[1]) [dB]"]),
    ],
)
def test_the_data_lie_over_the_fit_in_db_where_they_are(fit, waves, tmp_path, metric, tags, axes):
    size = db(waves["s21"]) if tags[0] == "dB" else abs(waves["s21"])
    data = {f"a [{tags[0]}]": size, f"b [{tags[1]}]": deg(waves["s21"])}
    study = fit(metric, data, columns={"frequency": 1, "value": [2, 3]})
    graphs = RunView(inverse_design.run(study, out=tmp_path / "run")).graphs(0)[: len(axes)]
    assert [graph.y for graph in graphs] == axes
    model, measured = graphs[0].series
    assert measured.y == pytest.approx(size)
    assert np.interp(measured.x, model.x, model.y) == pytest.approx(size, abs=1e-4)


def test_the_tuning_example_finds_the_wrong_iris_and_gap(tmp_path):
    (design,) = inverse_design.run("filter_tuning", out=tmp_path, workers=1).designs
    true = dict.fromkeys(design.variables, 0.0) | {"iris_4": -0.03, "gap_2": 0.05}
    true |= {"input_guide.distance": 12.3, "output_guide.distance": 21.6}
    assert design.variables == pytest.approx(true, abs=0.005)
    scores = [(design.variables[name] - true[name]) / design.standard_errors[name] for name in true]
    assert 0.3 < np.sqrt(np.mean(np.square(scores))) < 3
