"""``python -m benchmarks [NAME ...]`` prints every ratio, or those of some modules, as a Markdown table."""

import importlib
import sys

from benchmarks.timing import Row

MODULES = (
    "mirror",
    "cascade",
    "array",
    "grooves",
    "strips",
    "search",
    "specifications",
    "bands",
    "whole_runs",
    "first_run",
    "growth",
    "tuning",
    "report",
    "slow_solvers",
)


def main(names: list[str]) -> None:
    print("| figure | measured | bound |\n|---|---|---|")
    for name in names or MODULES:
        for row in importlib.import_module(f"benchmarks.{name}").measure():
            value = f"{row.value:,.0f}" if row.value >= 100 else f"{row.value:.3g}"
            print(f"| {row.name} | {value} {row.unit} | {_bound(row)} |", flush=True)


def _bound(row: Row) -> str:
    if row.at_most is not None:
        return f"≤ {row.at_most:,.4g}" + (", **missed**" if row.value > row.at_most else "")
    if row.at_least is not None:
        return f"≥ {row.at_least:,.4g}" + (", **missed**" if row.value < row.at_least else "")
    return ""


if __name__ == "__main__":
    main(sys.argv[1:])
