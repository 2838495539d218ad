"""``python -m benchmarks.real_waveguide [NAME ...]``: converters and filters of real sheet, on several seeds.

The best known figures come from local searches with another solver. A converter may miss its own by 0.003,
and a filter by 0.4 dB.
"""

import math
import sys
from collections.abc import Callable, Iterator
from typing import Any

from scipy.constants import speed_of_light

import inverse_design
from benchmarks.bundled import Check, dense, example, print_checks, worst
from inverse_design import Run

# The output mode, the diaphragms and their edges, and the band in κ.
TO_5 = (5, 3, "periodic", 2.872, 2.892)
TO_3 = (3, 3, "periodic", 1.772, 1.794)
WIDE = (5, 4, "free", 2.85, 2.91)
HEIGHTS_MM = {10: 10.16, 30: 3.556}  # by GHz
# A name, the task, GHz, the copper's thickness in mm, and the best known efficiency.
CONVERTERS = (
    ("1 to 3", TO_3, 10, 0.3, 0.9772),
    ("1 to 5, wide", WIDE, 10, 0.3, 0.9876),
    ("1 to 5", TO_5, 30, 0.1, 0.9090),
    ("1 to 3", TO_3, 30, 0.1, 0.9697),
    ("1 to 5, wide", WIDE, 30, 0.1, 0.9832),
    ("1 to 5", TO_5, 30, 0.5, 0.939),
)
# The guide, the metal, the irises in mm, the poles, the pass band and the stops in GHz, the rejection, and
# the best known return loss.
FILTERS = (
    ("WR-28", "aluminium", 0.5, 6, (27.5, 28.35), (26.9, 29.1), 50, 24.3),
    ("WR-75", "copper", 1, 8, (11.95, 12.05), (11.9, 12.1), 60, 24.9),
)


def converter_checks() -> Iterator[Check]:
    efficiency = worst("transmitted[5]", {"frequency": dense("9.9653 GHz", "10.0347 GHz")})
    for name, least in (("converter_copper", 0.918), ("converter_from_wr90", 0.985)):
        yield Check(name, name, 5, "worst efficiency", efficiency, least)
    for name, (mode, count, edges, low, high), ghz, thickness, known in CONVERTERS:
        width = (low + high) / 2 * speed_of_light / (1e9 * ghz)
        study = example("converter_copper")
        study["structure"] |= {
            "width": f"{width} m",
            "height": f"{HEIGHTS_MM[ghz]} mm",
            "thickness": f"{thickness} mm",
            "converter": {"output_mode": mode, "diaphragms": count, "edges": edges},
        }
        band = [f"{kappa * speed_of_light / width} Hz" for kappa in (low, high)]
        study["objective"][0]["over"]["frequency"] = {"from": band[0], "to": band[1]}
        efficiency = worst(f"transmitted[{mode}]", {"frequency": dense(*band)})
        title = f"converter, {name}, {ghz} GHz, {thickness} mm"
        yield Check(title, study, 1, "worst efficiency", efficiency, round(known - 0.003, 4))


def filter_checks() -> Iterator[Check]:
    yield Check(
        "filter_wr90", "filter_wr90", 5, "return loss, dB", _return_loss(example("filter_wr90")), 23.2
    )
    for guide, metal, thickness, poles, (low, high), stops, rejection, known in FILTERS:
        study = example("filter_wr90")
        study["structure"] |= {"width": guide, "conductivity": metal, "thickness": f"{thickness} mm"}
        study["structure"]["filter"]["poles"] = poles
        study["objective"][0]["over"]["frequency"] = {"from": f"{low} GHz", "to": f"{high} GHz"}
        study["constraint"][0]["max"] = f"-{rejection} dB"
        study["constraint"][0]["over"]["frequency"] = [f"{stop} GHz" for stop in stops]
        title = f"filter, {guide}, {poles} poles"
        yield Check(title, study, 3, "return loss, dB", _return_loss(study), round(known - 0.4, 1))


def _return_loss(study: dict[str, Any]) -> Callable[[Run], float]:
    """The worst in the pass band, or 0 for a filter that lacks its rejection."""
    band, (stops,) = study["objective"][0]["over"]["frequency"], study["constraint"]

    def largest_db(run: Run, metric: str, over: dict[str, Any]) -> float:
        return 10 * math.log10(inverse_design.sweep(run.designs[0].structure, over).table[metric].max())

    def of(run: Run) -> float:
        rejects = largest_db(run, "transmitted[1]", stops["over"]) <= float(stops["max"].removesuffix("dB"))
        return -largest_db(run, "reflected[1]", {"frequency": band | {"points": 201}}) if rejects else 0.0

    return of


if __name__ == "__main__":
    print_checks([*converter_checks(), *filter_checks()], sys.argv[1:])
