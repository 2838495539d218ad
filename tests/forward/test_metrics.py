import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from forward.errors import InputError
from forward.metrics import Metric


@pytest.mark.parametrize(
    ("text", "metric"),
    [
        ("depth", Metric("depth")),
        ("efficiency_h[-1]", Metric("efficiency_h", (-1,))),
        (" power [ −1, +0 ] ", Metric("power", (-1, 0))),
    ],
)
def test_a_name_is_read(text, metric):
    assert Metric.parse(text) == metric


@pytest.mark.parametrize("text", ["", "power[", "power[]", "power[1.5]", "[1]", "power[1]x", "p" * 10**6])
def test_a_malformed_name_is_refused(text):
    with pytest.raises(InputError, match="no metric"):
        Metric.parse(text)


@given(st.text() | st.text("ab[]-+,0123456789 \n٣"))
def test_any_text_gives_a_metric_that_reads_back_or_our_error(text):
    with contextlib.suppress(InputError):
        metric = Metric.parse(text)
        assert Metric.parse(str(metric)) == metric
