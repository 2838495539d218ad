"""The frequency and the incident mode, which a cascade and a family of cascades both have."""

from pydantic import Field

from forward.errors import InputError
from forward.keys import Keys, Real, Whole

LARGEST_KAPPA = 50.0


class WorkingPoint(Keys):
    """The keys that are not geometry."""

    kappa: Real = Field(gt=0, description="guide width over wavelength")
    incident: Whole = Field(default=1, ge=1, description="number n of the incident TE_n0 mode")


def check_propagates(key: str, mode: int, lowest: float, highest: float) -> None:
    """Refuse a range of κ that is past the limit, or in which the mode that ``key`` names is cut off."""
    if not highest <= LARGEST_KAPPA:
        raise InputError("kappa", f"a guide may be up to {LARGEST_KAPPA:g} wavelengths wide; got {highest:g}")
    if not mode < 2 * lowest:
        raise InputError(
            key,
            f"mode {mode} is below cut-off at kappa = {lowest:.6g}: it needs a guide over {mode / 2:g} "
            "wavelengths wide; raise the frequency, widen the guide or choose a lower mode",
        )
