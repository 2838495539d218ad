import numpy as np
import pytest

from inverse_design.reading.dropouts import find_dropouts

PROFILE = 250 * np.cos(np.linspace(0, 2 * np.pi, 200))


@pytest.mark.parametrize("code", [-99999.9999, -999.999, -99.9997, 9999, -999, -32768, 9.91e37])
@pytest.mark.parametrize("rows", [[0], [5, 6, 7], range(0, 200, 2), range(160, 200)], ids=str)
def test_a_code_is_found_even_within_the_range_of_the_readings(code, rows):
    values = PROFILE.copy()
    values[list(rows)] = code
    found = find_dropouts(values)
    assert set(np.flatnonzero(found)) <= set(rows)
    assert np.abs(values - PROFILE)[~found].max() < 35  # a code that lies on the profile does no harm


def test_readings_are_spared():
    groove = np.where(np.arange(200) // 2 == 50, -800.0, 0.0)
    assert not find_dropouts(groove).any()
    assert not find_dropouts(np.linspace(99.99, 100.01, 201).round(4)).any()
