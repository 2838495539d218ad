"""Standard guides and metals by name."""

import pytest
import skrf.instances

from forward.errors import InputError
from forward.materials import conductivity_of
from forward.standard_guides import GUIDES, standard_guide


@pytest.mark.parametrize("name", ["WR-90", "WR90", "wr 90", "WG16", "wg-16", "R100", "R 100"])
def test_one_guide_has_many_names(name):
    guide = standard_guide(name)
    assert (guide.width_mm, guide.height_mm) == (22.86, 10.16)


@pytest.mark.parametrize("number", ["51", "42", "28", "22.4", "12.2", "10", "6.5", "3.4", "2.2", "1.5", "1"])
def test_sizes_equal_those_of_scikit_rf(number):
    theirs = getattr(skrf.instances.StaticInstances(), "wr" + number.replace(".", "p"))
    guide = standard_guide(f"WR-{number}")
    assert (guide.width_mm, guide.height_mm) == pytest.approx((theirs.a * 1e3, theirs.b * 1e3))


def test_a_wr_number_is_the_width_in_hundredths_of_an_inch():
    for guide in GUIDES:
        assert all(standard_guide(name) is guide for name in guide.names.split())
        assert float(guide.names.split()[0][3:]) == pytest.approx(100 * guide.width_in, abs=0.51)


@pytest.mark.parametrize(("name", "nearest"), [("WR-91", "WR-90"), ("WG9", "WG9A"), ("R99", "R100")])
def test_an_unknown_guide_gets_the_nearest(name, nearest):
    with pytest.raises(InputError, match=f"did you mean '{nearest}'"):
        standard_guide(name)


def test_metals_by_name():
    assert conductivity_of("Copper") == conductivity_of("Cu") == 5.8e7
    assert conductivity_of("aluminum") == conductivity_of("aluminium") == 3.5e7
    assert conductivity_of("stainless_steel") == 1.4e6
    with pytest.raises(InputError, match="did you mean 'copper'"):
        conductivity_of("coper")
