"""Values from independent solvers, one file for each structure."""

import json
from pathlib import Path


def reference_cases(structure_type):
    path = Path(__file__).with_name(f"{structure_type}.json")
    return json.loads(path.read_text(encoding="utf-8"))["cases"]
