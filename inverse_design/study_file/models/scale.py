"""The physical size of a structure, which ties its own unit to metres."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from forward.errors import InputError
from forward.structure import OwnUnit
from inverse_design.reading.units import Unit
from inverse_design.study_file.values.terms import Value

SPEED_OF_LIGHT = 299_792_458.0  # m/s
IMPEDANCE_OF_VACUUM = 376.730313412  # ohm


class Scale(NamedTuple):
    """In metres, where the study gives a size; else None."""

    wavelength: float | None = None
    unit: float | None = None  # the structure's own

    @property
    def frequency(self) -> float | None:
        return None if self.wavelength is None else SPEED_OF_LIGHT / self.wavelength

    def in_own_unit(self, length: Value) -> float:
        if length.unit is None:
            return length.number
        if self.unit is None:
            raise InputError(
                "", f"{length} has a unit, but the structure has no physical size; {GIVE_A_SIZE}"
            )
        return length.si / self.unit

    def size_in_words(
        self, own_unit: OwnUnit, unit: Unit | None, kappa: float | None, high: float, low: float = 0.0
    ) -> str:
        """Limits from multiples of the size, as ``period = 1.2 to 2 mm``. They are rounded inwards."""
        if self.unit is None or unit is None:
            key, size, symbol = "kappa", kappa or 1.0, ""
        else:
            key, size, symbol = own_unit.size, self.unit * own_unit.per_size / unit.si, unit.symbol
        lowest = f"{_four_digits(low * size, math.ceil)} to " if low else ""
        return f"{key} = {lowest}{_four_digits(high * size, math.floor)} {symbol}".strip()


def _four_digits(number: float, rounding: Callable[[float], int]) -> str:
    step = 10.0 ** (math.floor(math.log10(number)) - 3)
    return f"{rounding(number / step) * step:.4g}"


GIVE_A_SIZE = 'give it one, as with frequency = "140 GHz", or write a bare number'


def unit_name(length: str, power: float) -> str:
    """The unit of a length, of an inverse length, or of a pure number."""
    inverse = f"1/({length})" if " " in length else f"1/{length}"
    names: dict[float, str] = {0: "", 1: length, -1: inverse}
    return names.get(power, f"({length})^{power:g}" if " " in length else f"{length}^{power:g}")


def size_keys(own_unit: OwnUnit) -> dict[str, str]:
    """The keys that give a structure its size, with the dimension of each."""
    return {"frequency": "frequency", "wavelength": "length", own_unit.size: "length"}


def is_determined(own_unit: OwnUnit, keys: Collection[str], key: str) -> bool:
    """Whether a size key or ``kappa`` is given, or follows from the keys that are."""
    has_wave = "frequency" in keys or "wavelength" in keys
    if key in keys or (has_wave and key in ("frequency", "wavelength")):
        return True
    return own_unit.size != "wavelength" and has_wave + (own_unit.size in keys) + ("kappa" in keys) >= 2


def refuse_contradictions(own_unit: OwnUnit, keys: Collection[str]) -> None:
    size = own_unit.size
    wave = [key for key in ("frequency", "wavelength") if key in keys]
    if len(wave) == 2:
        raise InputError("wavelength", "contradicts 'frequency', which gives it already; keep one of the two")
    if size == "wavelength":
        return
    if wave and size in keys and "kappa" in keys:
        raise InputError("kappa", f"contradicts '{size}' and '{wave[0]}', which give it already; remove one")
    if wave and not is_determined(own_unit, keys, "kappa"):
        raise InputError(size, f"is missing; with '{wave[0]}', add it (or 'kappa')")
    if size in keys and not is_determined(own_unit, keys, "kappa"):
        raise InputError("frequency", f"is missing; with '{size}', add it (or 'wavelength', or 'kappa')")


def resolve_scale(
    own_unit: OwnUnit, sizes: Mapping[str, float], kappa: float | None
) -> tuple[Scale, float | None]:
    """The scale and ``kappa``, the size over the wavelength, from size keys in SI."""
    for key, value in sizes.items():
        if not value > 0:
            raise InputError(key, "must be above 0")
    wavelength = SPEED_OF_LIGHT / sizes["frequency"] if "frequency" in sizes else sizes.get("wavelength")
    if own_unit.size == "wavelength":
        return Scale(wavelength, wavelength), kappa
    size = sizes.get(own_unit.size)
    if wavelength and size:
        return Scale(wavelength, size / own_unit.per_size), size / wavelength
    if not (isinstance(kappa, int | float) and kappa > 0):
        raise InputError("kappa", f"must be a number above 0; got {kappa!r}")
    size = size or kappa * (wavelength or 0.0)
    return Scale(size / kappa, size / own_unit.per_size), kappa
