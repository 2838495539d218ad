"""The ring diplexer, against reference values for the worst polarisation."""

import numpy as np
import pytest

import inverse_design
from forward.corrugated_mirror.jones import axis_angle, rotation
from forward.errors import InputError
from tests.forward.corrugated_mirror.mirrors import mirror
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


@pytest.mark.parametrize(
    ("profile", "second_phi_deg", "expected"),
    [
        (FIG_8A, 45, [0.659, 11.70, 0.071, 18.26]),
        (FIG_8A, -45, [9.475, 0.57, 0.077, 17.89]),
        (FIG_8B, -45, [0.345, 26.63, 0.075, 18.00]),
    ],
)
def test_a_ring_of_jones_matrices_with_the_second_grating_either_way(profile, second_phi_deg, expected):
    """Turned the other way, the second grating mixes E and H, and only a phase of π still works."""
    reflection = np.diag(mirror(profile, kappa=1.0, theta_deg=45, phi_deg=45).solve(1e-7).specular())
    coupling = np.sqrt(np.eye(2) - np.abs(reflection) ** 2)
    turn = rotation(np.subtract(*axis_angle(np.pi / 4, np.radians([45, second_phi_deg]))))
    trips = np.sqrt(0.98) * np.exp(2j * np.pi * np.arange(20_000) / 20_000)[:, None, None]
    returning = trips * (turn @ reflection @ turn)
    circulating = np.linalg.inv(np.eye(2) - reflection @ returning) @ coupling
    through, drop = (
        -20 * np.log10(np.linalg.svd(port, compute_uv=False))
        for port in (
            reflection.conj() - coupling @ returning @ circulating,
            0.98**0.25 * coupling @ turn @ circulating,
        )
    )
    tuned = through[:, 0].argmax()
    opposite = tuned - len(trips) // 2
    assert [drop[tuned, 1], through[opposite, 1]] == pytest.approx(expected[::2], abs=2e-3)
    assert [through[tuned, 0], drop[opposite, 0]] == pytest.approx(expected[1::2], abs=0.02)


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
