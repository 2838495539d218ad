"""A scattering matrix as a Touchstone file, version 1.1."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from forward.arrays import Complexes, Floats
from forward.errors import InputError
from forward.outputs import Network
from inverse_design.exports.destination import writing

OPTIONS = "# Hz S RI R 50"
PAIRS_PER_LINE = 4
CONVENTIONS = (
    "Time factor exp(+jwt): the solver's amplitudes, for exp(-iwt), are conjugated.",
    "Waves are normalised to the power of their own mode, so the 50 ohms below are nominal.",
    "An entry is 0 at a frequency where its port does not propagate.",
    "The ports, in order:",
)


def write_touchstone(
    network: Network, frequencies_hz: Sequence[float] | Floats, path: Path, comments: Iterable[str] = ()
) -> None:
    """Write a network by rising frequency, conjugated to the format's exp(+jωt)."""
    count = len(network.ports)
    suffix = f".s{count}p"
    if re.fullmatch(r"\.s\d+p", path.suffix.lower()) and path.suffix.lower() != suffix:
        problem = f"other tools count a Touchstone file's ports by its suffix, and there are {count}"
        raise InputError("", f"{problem}; name it {path.stem}{suffix}", str(path))
    ports = (f"Port[{number}] = {port}" for number, port in enumerate(network.ports, start=1))
    remarks = [line for remark in (*comments, *CONVENTIONS, *ports) for line in remark.splitlines()]
    frequencies, positions = np.unique(np.asarray(frequencies_hz, dtype=float), return_index=True)
    with writing(path), path.open("w", encoding="ascii", errors="backslashreplace") as file:
        file.writelines(f"! {remark}\n" for remark in remarks)
        file.write(f"{OPTIONS}\n")
        for frequency, position in zip(frequencies.tolist(), positions, strict=True):
            lines = _matrix_lines(network.scattering[position].conj())
            file.write(f"{frequency!r} " + "\n    ".join(lines) + "\n")


def _matrix_lines(matrix: Complexes) -> Iterator[str]:
    """Row by row, except that the format lists a two-port on one line as S11, S21, S12, S22."""
    rows = [matrix.T.ravel()] if len(matrix) == 2 else list(matrix)
    for row in rows:
        for start in range(0, len(row), PAIRS_PER_LINE):
            entries = row[start : start + PAIRS_PER_LINE].tolist()
            yield " ".join(f"{entry.real!r} {entry.imag!r}" for entry in entries)
