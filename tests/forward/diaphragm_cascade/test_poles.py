import numpy as np
import pytest

from forward.diaphragm_cascade import DiaphragmCascade
from forward.errors import InputError
from forward.metrics import Metric
from tests.forward.diaphragm_cascade.cascades import PAPER, cascade

TRANSMITTED = [Metric("transmitted", (1,))]


def test_the_published_converter_has_its_three_poles():
    table = DiaphragmCascade.parse(PAPER).output("poles", 1e-6, (0.997, 1.003)).table
    assert table["kappa"] == pytest.approx([2.8687, 2.8878, 2.8960], abs=1e-4)
    assert table["kappa_imag"] == pytest.approx([-0.0100, -0.0113, -0.0022], abs=1e-4)
    assert table["q"] == pytest.approx([143.3, 128.2, 645.1], abs=0.1)
    assert table["error_estimate"].max() < 1e-6


def test_a_pole_beside_a_cutoff_is_listed_once():
    kappas = DiaphragmCascade.parse(PAPER).output("poles", 1e-6, None).table["kappa"]
    assert np.sum(np.abs(kappas - 3.0101) < 1e-3) == 1


@pytest.mark.parametrize("width", [0.1, 0.03, 0.01])
def test_a_line_that_a_sweep_hides_is_found_with_its_width(width):
    window = [[0.5 - width / 2, 0.5 + width / 2]]
    cavity = cascade([window, window], [0.7], kappa=0.87)
    assert cavity.sweep(TRANSMITTED, 1e-6, "frequency_ratio", np.linspace(0.9, 1.1, 10)).values.max() < 0.01
    (pole,) = cavity.resonances((0.9, 1.1))
    line = cavity.sweep(TRANSMITTED, 1e-6, "frequency_ratio", pole.real + pole.imag * np.array([-1, 0, 1]))
    assert line.values[:, 0] == pytest.approx([0.5, 1, 0.5], abs=0.05)


def test_every_mode_of_a_long_cavity_is_found_across_cutoffs():
    length, window = 3.1, [[0.27, 0.31]]
    found = cascade([window, window], [length], kappa=1.0).resonances((0.61, 1.8))
    closed = np.sort([np.hypot(n / 2, m / (2 * length)) for n in range(1, 4) for m in range(1, 12)])
    assert found[found.imag == 0].tolist() == [1.0, 1.5]
    assert found[found.imag < 0].real == pytest.approx(closed[(closed > 0.607) & (closed < 1.809)], abs=2e-3)


def test_an_open_guide_has_no_poles():
    assert cascade([[[0, 1]], [[0, 1]]], [0.5], kappa=1.2).output("poles", 1e-6, None).summary == ()


def test_more_poles_than_the_limit_are_refused_rather_than_dropped():
    with pytest.raises(InputError, match="too many resonances"):
        cascade([[[0.3, 0.5]]] * 2, [1e4], kappa=0.9).resonances((0.9, 1.1))
