"""The ring diplexer, against a ring of 2 × 2 Jones matrices that a separate program computed."""

import pytest

import inverse_design
from forward.errors import InputError
from tests.samples import band, between, opened

MOUNTING = {"type": "corrugated_mirror", "kappa": 1.0, "theta_deg": 45, "phi_deg": 45}
FIG_8A = {"type": "piecewise", "a": 1.3, "q_d": 0.5, "q_q": 0.55, "a_rel": 0.7}
FIG_8B = {"type": "fourier", "cos": [-1.508, 0.87, -0.248, 0.822, 0.0666]}
SINUSOID = {"type": "sinusoid", "a": 1.621}


def diplexer(profile, over=None, **keys):
    structure = {key: value for key, value in (MOUNTING | keys).items() if value is not None}
    return {
        "structure": structure | {"profile": profile},
        "objective": [{"type": "diplexer", "over": over or {}}],
    }


@pytest.mark.parametrize(
    ("profile", "to_drop", "through_isolation", "to_through", "drop_isolation"),
    [
        (FIG_8A, 0.659, 11.70, 0.071, 18.26),
        (FIG_8B, 0.357, 23.51, 0.075, 17.98),
        (SINUSOID, 3.131, 2.99, 1.310, 5.94),
    ],
)
def test_both_ports_in_the_worst_polarisation(
    profile, to_drop, through_isolation, to_through, drop_isolation
):
    study = opened(diplexer(profile))
    part = study.model.part([])
    figures = study.scorecard.judge(part, study.accuracy).figures
    assert figures["insertion_loss_db"] == pytest.approx(to_drop, abs=1e-3)
    assert figures["isolation_db"] == pytest.approx(min(through_isolation, drop_isolation), abs=0.01)

    ports, _, decibels = study.scorecard.goals[0].explanation(part, study.accuracy).table.values()
    through, drop = (-decibels[ports == port] for port in ("through", "drop"))
    resonance = len(drop) // 2
    assert [drop[resonance], through[0]] == pytest.approx([to_drop, to_through], abs=1e-3)
    assert [through[resonance], drop[0]] == pytest.approx([through_isolation, drop_isolation], abs=0.01)


def test_the_report_shows_the_ports_against_the_tuning():
    run = inverse_design.run(diplexer(FIG_8A), out="run")
    assert run.designs[0].error_estimate <= 1e-6
    assert "round-trip phase from resonance" in inverse_design.report(run).read_text("utf-8")


@pytest.mark.parametrize(
    ("study", "fix"),
    [
        (diplexer(SINUSOID, kappa=0.7), "kappa = 0.7321 to 1.464"),
        (diplexer(SINUSOID, kappa=between(0.9, 1.6)), "kappa = 0.7321 to 1.464"),
        (diplexer(SINUSOID, kappa=None, wavelength="2 mm", period="3 mm"), "period = 1.465 to 2.928 mm"),
        (diplexer(SINUSOID, {"frequency_ratio": band(0.9, 1.1, 3)}, kappa=0.8), "kappa = 0.8134 to 1.331"),
        (diplexer(SINUSOID, theta_deg=0), "no period gives that"),
    ],
)
def test_other_orders_are_refused_with_the_periods_that_serve(study, fix):
    with pytest.raises(InputError, match=f"orders -1 and 0 alone.*{fix}"):
        opened(study)
