"""The page of a long run and of a large Pareto set: its size, and its time against reading the log."""

import tempfile
from pathlib import Path

import orjson

import inverse_design
from benchmarks.timing import Row, seconds
from inverse_design.folders.run_folder import RunFolder
from studies.log import read_history, read_rows

EVALUATIONS = 200_000
MEGABYTE = 1e6


def lengthen(log: Path) -> None:
    """Repeat a real log's rows up to the full length, which spares the minutes of such a search."""
    rows = [row for row, _ in read_rows(log)]
    with log.open("wb") as file:
        for place in range(EVALUATIONS):
            row = rows[place % len(rows)] | {"n": place + 1}
            file.write(orjson.dumps(row, option=orjson.OPT_APPEND_NEWLINE))


def measure_page(example: str, folder: Path) -> list[Row]:
    run = inverse_design.run(example, out=folder, workers=1)
    log = RunFolder(run).log_file
    lengthen(log)
    loading = seconds(lambda: read_history(log), rounds=1)
    making = seconds(lambda: inverse_design.report(run), rounds=1)
    size = RunFolder(run).report_file.stat().st_size / MEGABYTE
    designs = f"{len(run.designs)} designs" if len(run.designs) > 1 else "1 design"
    page = f"page of {example}, {EVALUATIONS:,} evaluations and {designs}"
    return [
        Row(f"{page}: time, over that of loading the log", making / loading, at_most=10),
        Row(f"{page}: size", size, "MB", at_most=10),
    ]


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        examples = ("mirror_coupler", "transformer", "mirror_pareto")
        return [row for example in examples for row in measure_page(example, Path(scratch) / example)]
