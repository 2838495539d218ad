"""The paper's array, and random ones."""

from hypothesis import strategies as st

from forward.waveguide_array import WaveguideArray

PAPER = {"a": 0.575, "b": 0.25, "d1": 1.1, "d2": 0.9, "h": 0.4}
CASE_S = PAPER | {"theta_deg": 27.05, "phi_deg": 0, "polarization": "s"}
CASE_P = PAPER | {"theta_deg": 33.8, "phi_deg": 90, "polarization": "p"}


def array(keys, w=None, **changes):
    beam = {"beam": {"w1": w, "w2": w}} if w else {}
    return WaveguideArray.parse(keys | beam | changes)


def powers_by_order(response):
    return {
        tuple(order): power for order, power in zip(response.orders.tolist(), response.powers, strict=True)
    }


@st.composite
def random_keys(draw):
    d1, d2 = draw(st.floats(0.5, 1.4)), draw(st.floats(0.5, 1.4))
    return {
        "a": d1 * draw(st.floats(0.25, 0.8)),
        "b": d2 * draw(st.floats(0.25, 0.8)),
        "d1": d1,
        "d2": d2,
        "h": draw(st.floats(0.02, 1.5)),
        "chi_deg": draw(st.just(90.0) | st.floats(50, 130)),
        "theta_deg": draw(st.floats(1, 75)),
        "phi_deg": draw(st.floats(-180, 180)),
        "polarization": draw(st.floats(0, 180)),
    }
