"""Materials as users state them: a dielectric's ``eps`` or loss tangent, and a metal's conductivity."""

from typing import Annotated, Any

from pydantic import Field

from forward.errors import InputError, suggest
from forward.keys import Complex, Keys, Kind, Real

SIGN_CONVENTION = "with our time factor exp(-iωt), loss is a positive imaginary part"
LARGEST_FIRST_ORDER_LOSS = 0.05  # the relative error of such an estimate is about the loss itself

# σ Z₀ times the structure's own unit of length. ``inverse_design`` converts it from S/m.
Conductivity = Annotated[Real, Field(gt=0), Kind.CONDUCTIVITY]

# In S/m, for the smooth bulk metal at room temperature. The alloys' values are typical ones.
CONDUCTIVITIES = {
    "silver": 6.2e7,
    "copper": 5.8e7,
    "gold": 4.1e7,
    "aluminium": 3.5e7,
    "aluminum": 3.5e7,
    "brass": 1.5e7,
    "stainless steel": 1.4e6,
}
_SYMBOLS = {"ag": "silver", "cu": "copper", "au": "gold", "al": "aluminium"}


def conductivity_of(metal: str) -> float:
    """The conductivity of a metal, by its name or chemical symbol, in S/m."""
    name = " ".join(metal.lower().replace("_", " ").replace("-", " ").split())
    name = _SYMBOLS.get(name, name)
    if name not in CONDUCTIVITIES:
        fix = suggest(name, CONDUCTIVITIES)
        raise InputError("", f"'{metal[:80]}' is neither a number in S/m nor a known metal; {fix}")
    return CONDUCTIVITIES[name]


class Dielectric(Keys):
    """The keys of a table that holds a dielectric."""

    eps: Complex = Field(1 + 0j, description="relative permittivity, real or [re, im]; loss is im > 0")
    tan_delta: Real | None = Field(None, description="loss tangent of a real eps: eps (1 + i tan_delta)")

    @property
    def permittivity(self) -> complex:
        """ε, with the loss tangent folded in."""
        return self.eps * complex(1.0, self.tan_delta) if self.tan_delta else self.eps

    def check_passive(self) -> None:
        """Refuse gain, and a loss that is stated twice."""
        refuse_gain("eps", self.eps)
        if self.tan_delta is None:
            return
        if self.eps.imag:
            raise InputError("tan_delta", "eps has an imaginary part already; state the loss in one of them")
        if self.permittivity.imag < 0:
            problem = f"{self.tan_delta:g} gives eps (1 + i tan_delta) gain: {SIGN_CONVENTION}"
            raise InputError("tan_delta", f"{problem}; change its sign")

    def plain_keys(self) -> dict[str, Any]:
        """The table in JSON's types, with the loss tangent folded into ``eps``."""
        eps = self.permittivity
        return self.model_dump(mode="json", exclude={"tan_delta"}, exclude_none=True) | {
            "eps": [eps.real, eps.imag]
        }


def refuse_gain(key: str, value: complex) -> None:
    """Refuse a material constant that would amplify the wave."""
    if value.imag < 0:
        fix = f"for a value stated with exp(+jωt), write [{value.real:g}, {-value.imag:g}]"
        raise InputError(key, f"the imaginary part {value.imag:g} means gain: {SIGN_CONVENTION}; {fix}")


def surface_resistance(wavenumber: Any, conductivity: Any) -> Any:
    """Rs/Z₀ = √(k / (2 σ Z₀)) of a smooth metal, from numbers or arrays in the structure's own unit.

    With the time factor exp(-iωt), the surface impedance over Z₀ is ζ = (1 - i) Rs/Z₀.
    """
    return (wavenumber / (2 * conductivity)) ** 0.5


def first_order_warnings(name: str, loss: float) -> tuple[str, ...]:
    """A warning if a loss is too large to be estimated from the fields in perfect metal."""
    if not loss > LARGEST_FIRST_ORDER_LOSS:
        return ()
    return (
        f"{name} reaches {loss:.3g}, but its formula holds only under {LARGEST_FIRST_ORDER_LOSS:.0%}. "
        "The true loss is smaller, and the other figures are off as well.",
    )
