"""The numbers that instruments write when they have no reading."""

import re

import numpy as np
from numpy.typing import NDArray

from forward.arrays import Floats

OVERFLOW = 1e30  # SCPI instruments write 9.9e37 and 9.91e37, and others the largest float
JUMP = 3  # usual steps between rows, by which a code must stand out from its neighbours

# A display full of nines, whose last digit may tell the cause; or the end of an integer's range.
_CODE = re.compile(r"9{3,}|9{4,}[0-8]|3276[78]|65535|214748364[78]")


def find_dropouts(values: Floats) -> NDArray[np.bool_]:
    """Which values are codes such as -99999.9999. A true reading of 99.99 lies among its neighbours."""
    codes = [value for value in np.unique(values[np.abs(values) > 9.99]).tolist() if _is_code(value)]
    is_code = np.isin(values, codes)
    rows, readings = np.flatnonzero(~is_code), values[~is_code]
    if not codes or len(rows) < 2:
        return is_code
    steps = np.abs(np.diff(readings))
    usual = min(JUMP * steps.mean(), 2 * np.ptp(readings))
    expected = np.interp(np.arange(len(values)), rows, readings)
    return is_code & (np.abs(values - expected) > usual)


def _is_code(value: float) -> bool:
    digits = f"{abs(value):.12g}".replace(".", "")
    return abs(value) >= OVERFLOW or _CODE.fullmatch(digits) is not None
