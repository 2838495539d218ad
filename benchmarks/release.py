"""``python -m benchmarks.release``: the long studies as whole commands, side by side with an earlier release.

The earlier source is taken from git, and runs on the same libraries. Both compile their kernels first.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
RELEASE = "fbdf5f4"  # the last commit that wrote format 1
STUDIES = ("converter_te1_te5", "converter_te1_te5_wide", "array_dual_band", "mirror_pareto", "mirror_robust")
WARMING_BUDGET = 300
LEAST_MEAN, LEAST_EACH = 3.0, 1.5


class Cost(NamedTuple):
    seconds: float  # on the wall clock
    processor_seconds: float  # with the workers'; other load on the machine changes it less
    evaluations: int


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=STUDIES)
    parser.add_argument("--earlier", default=RELEASE, help="a commit, or a folder that holds its source")
    parser.add_argument("--seeds", type=int, default=1)
    chosen = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        earlier = _source_of(chosen.earlier, Path(folder))
        print("| study | evaluations | processor seconds | seconds | sooner |\n" + "|---" * 5 + "|")
        ratios = [_compare(study, earlier, chosen.seeds) for study in chosen.studies]
    mean = statistics.geometric_mean(ratios)
    print(f"| geometric mean | | | | {_against(mean, LEAST_MEAN)} |")


def _source_of(earlier: str, folder: Path) -> Path:
    if Path(earlier).is_dir():
        return Path(earlier).resolve()
    archive = subprocess.run(["git", "archive", earlier], cwd=ROOT, stdout=subprocess.PIPE, check=True)
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    return folder


def _compare(study: str, earlier: Path, seeds: int) -> float:
    """Print a study's row of means. The two take turns, so that a change of the machine's load hits both."""
    for source in (earlier, ROOT):
        _run(source, study, "--budget", str(WARMING_BUDGET))
    pairs = [
        [_run(source, study, "--seed", str(seed)) for source in (earlier, ROOT)] for seed in range(seeds)
    ]
    before, now = (Cost(*map(statistics.mean, zip(*runs, strict=True))) for runs in zip(*pairs, strict=True))
    ratio = before.seconds / now.seconds
    cells = (
        f"{before.evaluations:,.0f} → {now.evaluations:,.0f}",
        f"{before.processor_seconds:.1f} → {now.processor_seconds:.1f}",
        f"{before.seconds:.1f} → {now.seconds:.1f}",
        _against(ratio, LEAST_EACH),
    )
    print(f"| {study} | {' | '.join(cells)} |", flush=True)
    return ratio


def _run(source: Path, study: str, *flags: str) -> Cost:
    command = [sys.executable, "-m", "inverse_design", "run", study, "--out", "run", *flags]
    environment = os.environ | {"PYTHONPATH": str(source)}
    with tempfile.TemporaryDirectory() as folder:
        start, used = time.perf_counter(), _processor_seconds()
        done = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True, check=False
        )
        seconds = time.perf_counter() - start
        result = Path(folder, "run", "result.json")
        if not result.exists():
            sys.exit(f"{study} failed in {source}:\n{done.stderr}")
        return Cost(seconds, _processor_seconds() - used, json.loads(result.read_text())["evaluations"])


def _processor_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _against(ratio: float, least: float) -> str:
    return f"{ratio:.1f} ×" + (f", **under {least:g}**" if ratio < least else "")


if __name__ == "__main__":
    main()
