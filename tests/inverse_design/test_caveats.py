"""A result says what its figures are of, and where they should not be trusted."""

import json

import pytest

import inverse_design
from inverse_design.cli.display import print_text
from tests.samples import SINUSOID, WINDOW, band, between, changed, minimize, opened, python_study

MIRROR = changed(SINUSOID, kappa=0.9, theta_deg=30, profile__a=0.8)


def maximize(metric, **keys):
    return {"type": "maximize", "metric": metric, **keys}


def run(structure, *objectives, **options):
    return inverse_design.run({"structure": structure, "objective": list(objectives)}, workers=1, **options)


def page(result):
    return inverse_design.report(result).read_text("utf-8")


def notes_with(words, result):
    return [note for note in result.notes if words in note]


def test_a_good_enough_that_is_not_reached_gets_no_tick(capsys):
    shallow = changed(MIRROR, profile__a=between(0.1, 0.4))
    result = run(shallow, maximize("efficiency_e[-1]", good_enough=0.99), budget=40)
    print_text(result)
    printed = capsys.readouterr().out
    assert "0.0823702 (not reached)" in printed
    assert "0.99 was not reached" in printed
    stored = json.loads((result.folder / "result.json").read_text())
    del stored["designs"][0]["unreached"]  # as the first release stored it
    (result.folder / "result.json").write_text(json.dumps(stored))
    shown = page(result)
    assert "good_enough was not reached" in shown
    assert "✓" not in shown


def test_a_good_enough_that_is_reached_is_not_marked():
    result = run(MIRROR, maximize("efficiency_e[-1]", good_enough=0.1))
    assert result.designs[0].unreached == []
    assert not notes_with("not reached", result)


def test_each_figure_is_labelled_with_its_condition(capsys):
    result = run(
        changed(MIRROR, kappa=None), maximize("efficiency_h[-1]", over={"kappa": band(0.75, 1.25, 11)})
    )
    assert result.conditions["efficiency_h[-1]"] == "worst over kappa 0.75 to 1.25"
    assert result.conditions["efficiency_h[0]"] == "at kappa = 1"
    print_text(result)
    tolerance = inverse_design.tolerance(result, 0.001, samples=2, workers=1)
    for text in (capsys.readouterr().out, page(result), " ".join(tolerance.notes)):
        assert "worst over kappa 0.75 to 1.25" in text
        assert "at kappa = 1" in text


def test_a_figure_is_labelled_with_the_keys_that_other_figures_sweep():
    def solver(f, mode):
        return {"a": f, "b": f * mode}

    objectives = [minimize("a", over={"f": [1, 2]}), minimize("b", over={"mode": [3, 4]})]
    result = inverse_design.run(python_study(solver, objectives, f=1.5), workers=1)
    assert result.conditions == {
        "a": "worst over f = 1, 2, at mode = 3",
        "b": "worst over mode = 3, 4, at f = 1.5",
    }


def test_a_pareto_set_names_its_designs_on_the_rayleigh_point():
    free = changed(MIRROR, kappa=between(0.6, 1.6), profile__a=between(0.05, 1))
    free["profile"] |= {"a_harm": between(0, 1), "n": 2}
    result = run(free, maximize("efficiency_h[-1]"), minimize("depth"), budget=1500)
    on_it = [k for k, design in enumerate(result.designs) if abs(design.variables["kappa"] * 1.5 - 1) < 1e-3]
    (note,) = notes_with("anomaly", result)
    assert on_it
    assert [int(word.strip(",")) for word in note.split(" lie")[0].split() if word[0].isdigit()] == on_it
    assert "but 0 at 0.1% less frequency" in note


@pytest.mark.parametrize(("kappa", "is_warned"), [(0.6437998, True), (0.7, False)])
def test_a_design_on_a_sharp_resonance_is_warned_of(kappa, is_warned):
    cavity = WINDOW | {"kappa": kappa, "diaphragms": [[[0.47, 0.53]]] * 2, "gaps": [1.23]}
    assert bool(notes_with("anomaly", run(cavity, minimize("reflected[1]")))) == is_warned


def test_a_band_without_poles_says_how_finely_it_was_looked_at():
    over = {"kappa": band(0.8, 0.94, 11)}
    (note,) = notes_with("was looked for", run(MIRROR, maximize("efficiency_h[-1]", over=over)))
    assert "kappa 0.8 to 0.94" in note
    assert "steps of 0.002 or less" in note
    assert not notes_with("was looked for", run(WINDOW, maximize("transmitted[1]", over=over)))


def test_a_peak_without_a_top_is_not_vouched_for():
    def solver(f):
        return {"loss": abs(f - 2**-0.5) ** -0.5}

    result = inverse_design.run(
        python_study(solver, [minimize("loss", over={"f": band(0, 1, 5)})]), workers=1
    )
    assert notes_with("reached its limit", result)


def limited(metric, **limits):
    free = changed(MIRROR if "efficiency" in metric or "phase" in metric else WINDOW, kappa=between(0.8, 0.9))
    return {"structure": free, "constraint": [{"metric": metric, **limits}]}


@pytest.mark.parametrize(
    ("metric", "limits", "words"),
    [
        ("efficiency_h[0]", {"max": -20}, 'between 0 and 1; write "-20 dB", which is 0.01'),
        ("efficiency_h[-1]", {"min": 97}, 'between 0 and 1; write "97%", which is 0.97'),
        ("s11", {"max": -20}, '"-20 dB", which is 0.1'),
        ("transmitted[1]", {"min": "3 dB"}, '"-3 dB"'),
        ("reflected[1] / transmitted[1]", {"max": -10}, "never negative"),
        ("db(s21)", {"min": 3}, 'never above 0 dB; write "-3 dB"'),
        ("insertion_loss", {"max": "-1 dB"}, 'never below 0 dB; write "1 dB"'),
        ("s11", {"max": "-20 dBm"}, "write dB alone"),
    ],
)
def test_a_limit_that_no_power_can_have_is_refused_at_once(metric, limits, words):
    with pytest.raises(inverse_design.InputError, match=words):
        opened(limited(metric, **limits))


def test_a_value_that_no_power_can_have_is_refused_too():
    with pytest.raises(inverse_design.InputError, match=r'objective.0.value.*"80%"'):
        run(WINDOW, {"type": "match", "metric": "reflected[1]", "value": 80})


def test_a_limit_that_every_power_keeps_is_warned_of():
    with pytest.warns(RuntimeWarning, match=r"min = -20.* always holds"):
        opened(limited("transmitted[1]", min=-20))
    with pytest.warns(RuntimeWarning, match='always holds: return_loss .* write "20 dB"'):
        opened(limited("return_loss", min="-20 dB"))


def test_a_phase_may_be_negative_and_a_ratio_of_powers_large():
    assert opened(limited("phase_over_pi", min=-20)).is_mask
    assert opened(limited("reflected[1] / transmitted[1]", min=97)).is_mask
