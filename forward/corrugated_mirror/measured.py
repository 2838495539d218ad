"""A profile that was scanned."""

import functools
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator

from forward.corrugated_mirror.contour import Contour
from forward.corrugated_mirror.profiles import Fourier
from forward.corrugated_mirror.scan import fit_scan
from forward.errors import InputError
from forward.keys import Keys, Kind


class Scan:
    """A scan as it is taken: the profile fitted to it, and an account of that for the user."""

    def __init__(self, rows: bytes) -> None:
        smoothed = fit_scan(np.frombuffer(rows).reshape(-1, 2))
        series, self.account = smoothed.fit.series, smoothed.account()
        self.profile = Fourier(type="fourier", cos=series.real.tolist(), sin=(0.0 - series.imag).tolist())
        self.contour = self.profile.contour()


# A search parses the same scan at every evaluation.
_scan_of = functools.lru_cache(maxsize=4)(Scan)


def _take(rows: Any) -> Scan:
    if isinstance(rows, Scan):
        return rows
    if not isinstance(rows, np.ndarray) or rows.shape[1:] != (2,):
        raise InputError("", "must name a file with two columns, x and height")
    return _scan_of(rows.astype(np.float64, copy=False).tobytes())


class Measured(Keys):
    """Heights at uneven steps, over one period or several."""

    type: Literal["measured"]
    file: Annotated[Scan, PlainValidator(_take), PlainSerializer(lambda scan: scan), Kind.SCAN] = Field(
        description="measured: a file with the columns x and height"
    )

    def contour(self) -> Contour:
        return self.file.contour
