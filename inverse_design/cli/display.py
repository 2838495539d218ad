"""Results as an engineer reads them in a terminal, or as JSON."""

import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from inverse_design.cli.run_display import print_run
from inverse_design.cli.tables import estimate, figure, names_in, print_columns, print_frame
from inverse_design.folders.files import to_json
from inverse_design.reading.units import headed, heading

if TYPE_CHECKING:
    from inverse_design import Comparison, Inspection, Solution, Sweep, Tolerance

LENGTHS_SHOWN = 3


def print_json(result: Any) -> None:
    if isinstance(result, Path):
        result = {"path": str(result)}
    sys.stdout.flush()
    sys.stdout.buffer.write(to_json(result if isinstance(result, dict) else result.to_dict()))


def print_text(result: Any) -> None:
    # By the class's name, so that no other command's result has to be imported.
    printers: dict[str, Callable[[Any], None]] = {
        "Solution": _solution,
        "Sweep": _sweep,
        "Run": print_run,
        "Comparison": _comparison,
        "Tolerance": _tolerance,
        "Inspection": _inspection,
        "dict": _examples,
    }
    printers.get(type(result).__name__, _written)(result)


def _written(path: Path) -> None:
    print(f"Wrote {path}")


def _examples(summaries: dict[str, str]) -> None:
    print_columns(["example", "what it asks"], summaries.items())


def _solution(solution: "Solution") -> None:
    units = solution.units
    rows = [(heading(name, units.get(name, "")), value) for name, value in solution.metrics.items()]
    print_columns(["metric", "value"], [*rows, ("error estimate", estimate(solution.error_estimate))])
    for name, output in solution.to_dict().items():
        if isinstance(output, dict) and name != "metrics":  # those are printed above
            print(f"\n{name}:")
            titles = names_in(output["summary"])
            if titles:
                print_columns(titles, [list(map(row.get, titles)) for row in output["summary"]])
            else:
                print_frame(solution.table)
    for note in solution.notes:
        print(f"Note: {note}")


def _sweep(sweep: "Sweep") -> None:
    print_frame(headed(sweep.table, sweep.units))
    for note in sweep.notes:
        print(f"Note: {note}")


def _comparison(comparison: "Comparison") -> None:
    from inverse_design.results.comparison import FEWEST_SEEDS, too_few_seeds

    undecided = "too few seeds to tell" if too_few_seeds(comparison) else "within the noise of the first"
    for name, study in comparison.studies.items():
        print(f"{name}, on a budget of {study['budget']:,} evaluations. Success: {study['success']}.\n")
        figure_title = "median " + heading(study["figure"], study["unit"])
        titles = ["rank", "optimizer", "success", "ERT", "95% interval", figure_title, "seconds", ""]
        ranking = comparison.table[comparison.table["study"] == name]
        print_columns(titles, [_ranking_row(row, undecided) for row in ranking.itertuples()])
        basis = "ERT" if study["ranked_by"] == "ert" else f"the {figure_title}"
        print(f"\nRanked by {basis}. ERT is the expected running time, in evaluations.\n")
    if too_few_seeds(comparison) and comparison.table["optimizer"].nunique() > 1:
        print(f"Note: it takes at least {FEWEST_SEEDS} seeds to tell optimizers apart; give --seeds more.")
    for failure in comparison.runs["failure"][comparison.runs["failure"] != ""].unique()[:1]:
        print(f"Note: some runs found no design. The first error: {failure}")
    print(f"Saved in {comparison.folder}")


def _ranking_row(row: Any, undecided: str) -> list[Any]:
    ert, low, high = (
        f"{count:,.0f}" if math.isfinite(count) else "∞" for count in (row.ert, row.ert_low, row.ert_high)
    )
    verdict = "" if row.rank == 1 else undecided if row.within_noise else "behind the first"
    return [
        row.rank,
        row.optimizer,
        f"{row.success_rate:.0%}",
        ert,
        f"{low} to {high}",
        row.best,
        f"{row.seconds:.2f}",
        verdict,
    ]


def _tolerance(tolerance: "Tolerance") -> None:
    from objectives.demands import bounds_in_words

    print(f"Design {tolerance.design}: {len(tolerance.samples):,} parts, erring by ± {tolerance.error}.\n")
    effects = tolerance.sensitivities[tolerance.sensitivities["effect"] > 0]
    rows = []
    for row in tolerance.table.itertuples():
        lengths = effects["length"][effects["metric"] == row.metric][:LENGTHS_SHOWN]
        name = heading(row.metric, tolerance.units.get(row.metric, ""))
        rows.append((name, row.nominal, row.std, row.p5, row.median, row.p95, ", ".join(lengths)))
    print_columns(["metric", "nominal", "std", "5%", "median", "95%", "most sensitive to"], rows)
    if tolerance.yield_fraction is not None and tolerance.yield_interval is not None:
        limits = ", ".join(
            f"{name} {bounds_in_words(*bounds)} {tolerance.units.get(name, '')}".strip()
            for name, bounds in tolerance.limits.items()
        )
        least, most = tolerance.yield_interval
        interval = f"95% confidence: {least:.1%} to {most:.1%}"
        print(f"\nYield for {limits}: {tolerance.yield_fraction:.1%} ({interval})")
    for note in tolerance.notes:
        print(f"Note: {note}")


def _inspection(inspection: "Inspection") -> None:
    verdict = "meets the study" if inspection.status == "met" else "does not meet the study"
    print(f"Design {inspection.design}, as scanned in {inspection.scan}, {verdict}.")
    print(" ".join(inspection.findings()) + "\n")
    rows = []
    for row in inspection.table.itertuples():
        name = heading(row.metric, inspection.units.get(row.metric, ""))
        mark = " (missed)" if row.metric in inspection.missed else ""
        rows.append((name, row.nominal, figure(row.scanned) + mark, row.wanted))
    rows.append(("error estimate", "", estimate(inspection.error_estimate), ""))
    print_columns(["metric", "as drawn", "as scanned", "wanted"], rows)
    for note in inspection.notes:
        print(f"Note: {note}")
