"""How closely the bundled ``filter_tuning`` finds the errors of a filter, under fresh noise."""

import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import inverse_design
from benchmarks.timing import Row

ERRORS_MM = {"iris_4": -0.03, "gap_2": 0.05}
LINES_MM = {"input_guide": 12.3, "output_guide": 21.6}
NOISE = 1e-3  # of the real part, and of the imaginary part
SEEDS = 5


def measure() -> Iterator[Row]:
    worst, evaluations = [], []
    for seed in range(SEEDS):
        study = _study()
        with tempfile.TemporaryDirectory() as folder:
            study["objective"][0]["data"] = write_data(Path(folder) / "filter.s2p", seed)
            run = inverse_design.run(study, out=Path(folder) / "run", seed=seed, workers=1)
        found = run.designs[0].variables
        worst.append(max(abs(found[name] - ERRORS_MM.get(name, 0)) for name in study["variables"]))
        evaluations.append(run.evaluations)
    yield Row(
        f"filter_tuning: the worst error of an iris or a gap, on {SEEDS} seeds",
        max(worst),
        "mm",
        at_most=0.005,
    )
    yield Row("filter_tuning: evaluations, the most", max(evaluations), "")


def write_data(path: Path, seed: int) -> Path:
    """The filter as it was made wrongly, in dB. The bundled file is that of seed 0."""
    frequencies = np.linspace(9.5, 10.5, 101)
    (s11, s21), (s22, s12) = _waves(turned=False), _waves(turned=True)
    noise = NOISE * np.random.default_rng(seed).standard_normal((4, len(frequencies), 2)) @ [1, 1j]
    columns = [frequencies]
    for wave in np.array([s11, s21, s12, s22]) + noise:
        columns += [20 * np.log10(np.abs(wave)), np.angle(wave, deg=True)]
    header = "! A five-pole filter in WR-90. Computed, not measured, with noise of 1e-3.\n# GHz S DB R 50"
    np.savetxt(path, np.column_stack(columns), fmt="%.4f", header=header, comments="")
    return path


def _study() -> dict[str, Any]:
    return tomllib.loads(inverse_design.examples("filter_tuning"))


def _waves(turned: bool) -> list[np.ndarray]:
    """The reflection and the transmission, from port 1 or from port 2."""
    study = _study()
    structure = study["structure"] | {"frequency": "10 GHz"}
    for end, length in zip(LINES_MM, list(LINES_MM.values())[:: -1 if turned else 1], strict=True):
        structure[end]["distance"] = f"{length} mm"
    if turned:
        structure |= {key: structure[key][::-1] for key in ("diaphragms", "gaps")}
    variables = {name: f"{ERRORS_MM.get(name, 0)} mm" for name in study["variables"]}
    metrics = {f"{part}_{name}": f"{part}({name})" for name in ("s11", "s21") for part in ("real", "imag")}
    made = {"variables": variables, "structure": structure, "metrics": metrics}
    table = inverse_design.sweep(made, "frequency=9.5GHz:10.5GHz:101").table
    return [(table[f"real_{name}"] + 1j * table[f"imag_{name}"]).to_numpy() for name in ("s11", "s21")]
