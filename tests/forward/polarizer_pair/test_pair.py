"""The pair against reference values, direct solves of its mirrors, and closed forms."""

import math

import numpy as np
import pytest

from forward.corrugated_mirror.jones import rotation
from forward.errors import InputError
from forward.polarizer_pair import PolarizerPair
from forward.polarizer_pair.polarizer import polarizer_of
from forward.polarizer_pair.settings import FIRST, SECOND, WASTE, settings_for
from forward.polarizer_pair.stokes import angles_deg, states
from forward.refinement import DRAFT
from tests.forward.corrugated_mirror.mirrors import FLAT, mirror, sinusoid
from tests.reference import reference_cases

KAPPA = 0.54
# σ Z₀ period/2π, at 170 GHz.
COPPER = 5.8e7 * 376.7303 * KAPPA * 299_792_458 / 170e9 / (2 * math.pi)
SINUSOIDS = {"first": sinusoid(2.6), "second": sinusoid(1.7), "kappa": KAPPA, "conductivity": COPPER}


def pair(**keys):
    return PolarizerPair.parse({"theta_deg": 45} | keys)


def retarder(tau_deg, phi_deg=(0.0,)):
    return {"type": "retarder", "phi_deg": list(phi_deg), "tau_deg": np.atleast_1d(tau_deg).tolist()}


def field(azimuth_deg, ellipticity_deg):
    azimuth, ellipticity = np.radians([azimuth_deg, ellipticity_deg])
    return rotation(azimuth) @ [math.cos(ellipticity), 1j * math.sin(ellipticity)]


@pytest.mark.parametrize("case", reference_cases("polarizer_pair"))
def test_reference_case(case):
    coverage = PolarizerPair.parse(case["input"]).solve(1e-4)
    assert coverage.error_estimate <= 1e-4
    assert coverage.worst.waste == pytest.approx(case["expected"]["worst_waste"] - 5e-5, abs=1e-4)


def test_the_retardance_of_a_sinusoid_changes_with_its_rotation():
    polarizer = polarizer_of(mirror(sinusoid(2), kappa=0.5, theta_deg=45), 1e-6)
    tau_deg = np.degrees(polarizer.retardance(np.radians([0, 45, 90]))) % 360
    assert tau_deg == pytest.approx([168.0844, 119.0625, 68.7207], abs=1e-4)

    reflected = polarizer.jones(np.radians([45.0]))[0] @ [1, 0]
    assert abs(field(62.2402, -27.7487).conj() @ reflected) == pytest.approx(1, abs=1e-11)


def test_the_settings_of_one_state_differ_in_their_loss():
    table = pair(**SINUSOIDS).solve(1e-4).table
    found = settings_for(table, states(np.array([30.0]), np.array([20.0]))[0], 4)[:4]
    rotations = found[:, [FIRST, SECOND]] * 180 / len(table.first)
    expected = [(169.94, 112.70), (137.14, 53.76), (65.69, 52.65), (85.05, 113.36)]
    assert rotations == pytest.approx(np.array(expected), abs=0.01)
    assert 100 * found[:, WASTE] == pytest.approx([0.350, 0.390, 0.548, 0.678], abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "low", "high"),
    [
        ({}, 0.00444, 0.00457),
        ({"twist_deg": 90}, 0.0072, 0.0074),
        ({"first": sinusoid(1.7), "second": sinusoid(2.6)}, 0.0295, 0.0305),
    ],
)
def test_the_twist_and_the_order_of_the_mirrors_matter(changes, low, high):
    structure = pair(**SINUSOIDS | changes)
    waste = structure.solve(1e-4).worst.waste
    assert low <= waste <= high
    assert structure.solve(DRAFT).worst.waste == pytest.approx(waste, rel=0.02)


def test_each_setting_of_the_table_delivers_its_state_by_direct_solves():
    profiles = sinusoid(1.2), sinusoid(1.5)
    structure = pair(first=profiles[0], second=profiles[1], kappa=KAPPA, twist_deg=30, polarization="p")
    output = structure.output("settings", 1e-4, None)
    rows = [{name: column[k] for name, column in output.table.items()} for k in (0, 123, 400, 650)]
    for row in (*rows, *output.summary):
        first, second = (
            mirror(profile, kappa=KAPPA, theta_deg=45, phi_deg=row[key]).solve(1e-6).jones()
            for profile, key in zip(profiles, ("first_phi_deg", "second_phi_deg"), strict=True)
        )
        delivered = second @ rotation(-math.radians(30)) @ first @ [0, 1]
        power = abs(field(row["azimuth_deg"], row["ellipticity_deg"]).conj() @ delivered) ** 2
        assert row["waste"] == pytest.approx(1 - power, abs=1e-4)
    assert output.table["waste"].max() <= output.summary[0]["waste"] + 1e-6


def test_a_quarter_wave_and_a_half_wave_plate_waste_nothing():
    assert pair(first=retarder(90), second=retarder(180)).solve(1e-4).worst.waste < 1e-6


def test_one_retarder_alone_turns_at_most_sin_squared_of_half_its_retardance_into_the_crossed_state():
    worst = pair(first=retarder(70), second=retarder(0)).solve(1e-4).worst
    assert worst.waste == pytest.approx(math.cos(math.radians(35)) ** 2, abs=1e-4)
    assert abs(angles_deg(worst.state)[0]) == pytest.approx(90, abs=0.1)


def test_flat_mirrors_never_deliver_the_crossed_state():
    assert pair(first=FLAT, second=FLAT, kappa=KAPPA).solve(1e-4).worst.waste == pytest.approx(1)


def test_a_table_of_its_own_retardance_stands_for_a_mirror():
    phi_deg = np.arange(0, 360, 10.0)
    phases = [mirror(sinusoid(1.7), kappa=KAPPA, theta_deg=45, phi_deg=phi).solve(1e-6) for phi in phi_deg]
    tau_deg = [180 * (1 - each.to_dict()["phase_over_pi"]) % 360 for each in phases]
    wastes = [
        pair(first=first, second=sinusoid(2.6), kappa=KAPPA).solve(1e-4).worst.waste
        for first in (sinusoid(1.7), retarder(tau_deg, phi_deg))
    ]
    assert wastes[1] == pytest.approx(wastes[0], abs=1e-4)


def test_a_shape_metric_is_the_worse_of_the_two_mirrors():
    structure = pair(**SINUSOIDS)
    assert structure.geometry("depth") == pytest.approx(5.2)
    assert structure.geometry("crest_radius") == pytest.approx(1 / 2.6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"kappa": None}, "kappa: is missing, and 'first' needs it"),
        ({"second": sinusoid(1e3)}, "second: is 318 periods"),
        ({"first": retarder([90, 80], [0])}, "first.tau_deg: has 2 entries, and phi_deg 1"),
        ({"first": retarder([90, 80], [0, 1.5])}, "first: the rotations leave a gap"),
    ],
)
def test_bad_input_names_its_key(changes, message):
    with pytest.raises(InputError, match=message):
        pair(**SINUSOIDS | changes)
