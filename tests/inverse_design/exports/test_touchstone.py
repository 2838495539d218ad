import numpy as np
import pytest
import skrf

from forward.errors import InputError
from forward.outputs import Network
from inverse_design.exports.touchstone import write_touchstone


@pytest.mark.parametrize("count", [1, 2, 3, 4, 10])
def test_a_network_is_read_back_conjugated_and_by_rising_frequency(tmp_path, count):
    scattering = np.random.default_rng(0).normal(size=(3, count, count, 2)) @ [1, 1j]
    ports = tuple(f"TE{mode}, left" for mode in range(count))
    path = tmp_path / f"a.s{count}p"
    write_touchstone(Network(ports, scattering), [3e9, 2e9, 1e9], path, ["two\nlines, 10 µm"])
    network = skrf.Network(str(path))
    np.testing.assert_array_equal(network.f, [1e9, 2e9, 3e9])
    np.testing.assert_array_equal(network.s, scattering[::-1].conj())
    assert tuple(network.port_names) == ports


def test_a_delay_is_a_positive_group_delay(tmp_path):
    frequencies, delay = np.linspace(1e9, 2e9, 11), 1e-10
    scattering = np.exp(2j * np.pi * frequencies * delay).reshape(-1, 1, 1)
    write_touchstone(Network(("line",), scattering), frequencies, tmp_path / "a.s1p")
    np.testing.assert_allclose(skrf.Network(str(tmp_path / "a.s1p")).group_delay, delay)


def test_a_wrong_suffix_is_refused_with_the_right_one(tmp_path):
    with pytest.raises(InputError, match=r"name it part\.s3p"):
        write_touchstone(Network(("a", "b", "c"), np.zeros((1, 3, 3), complex)), [1e9], tmp_path / "part.s2p")
    assert not list(tmp_path.iterdir())
