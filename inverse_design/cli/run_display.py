"""A run's result, as an engineer reads it in a terminal."""

from inverse_design.cli.tables import estimate, figure, names_in, print_columns
from inverse_design.reading.units import heading
from inverse_design.results.run import Design, RunData

VERDICTS = {
    "met": "Target met.",
    "best_found": "Best design found.",
    "not_met": "Not met: no design satisfies the targets and constraints.",
    "interrupted": "Interrupted. Run the same command again to resume.",
}
# Up to so many designs are shown side by side; more are shown one to a row.
MOST_SIDE_BY_SIDE = 4
MOST_OTHER_METRICS = 12


def print_run(run: RunData) -> None:
    print(_verdict(run))
    if run.pareto is not None or len(run.designs) > MOST_SIDE_BY_SIDE:
        _print_designs_in_rows(run)
    elif run.designs:
        _print_designs_side_by_side(run)
    print(f"\nStopped: {run.stopped}")
    calls = "" if run.calls is None else f", and {run.calls:,} calls of your solver"
    print(f"{run.evaluations:,} evaluations of a budget of {run.budget:,}{calls}, in {run.seconds:.2f} s.")
    print(f"Saved in {run.folder}")
    for note in run.notes:
        print(f"Note: {note}")


def _verdict(run: RunData) -> str:
    if run.status == "not_met" and run.designs:
        return f"{VERDICTS[run.status]} The nearest miss:"
    if run.status in ("met", "best_found") and run.falls_short:
        return f"{VERDICTS[run.status][:-1]}, but good_enough was not reached."
    return VERDICTS[run.status]


def _print_designs_side_by_side(run: RunData) -> None:
    designs = run.designs
    titles = ["value"] if len(designs) == 1 else [f"design {number}" for number in range(len(designs))]

    def label(name: str) -> str:
        return heading(name, run.units.get(name, ""))

    variables = names_in(design.variables for design in designs)
    if variables:
        print()
        rows = [(label(name), *(_variable(design, name) for design in designs)) for name in variables]
        print_columns(["variable", *titles], rows)
    names = names_in(design.metrics for design in designs)
    others = [name for name in names if name not in run.wanted][:MOST_OTHER_METRICS]
    beside = {"wanted": run.wanted} | ({"conditions": run.conditions} if run.conditions else {})
    rows = [
        (
            label(name),
            *(_metric(design, name) for design in designs),
            *(each.get(name, "") for each in beside.values()),
        )
        for name in (*run.wanted, *others)
    ]
    rows.append(("error estimate", *(estimate(design.error_estimate) for design in designs)))
    print()
    print_columns(["metric", *titles, *beside], rows)


def _print_designs_in_rows(run: RunData) -> None:
    goals = run.pareto["goals"] if run.pareto else []
    judged = [name for name, wanted in run.wanted.items() if name not in goals and wanted[0] in "≤≥lg"]
    variables = names_in(design.variables for design in run.designs)
    rows = [
        (
            f"{number} (knee)" if run.pareto and number == run.pareto["knee"] else str(number),
            *(_metric(design, name) for name in (*goals, *judged)),
            *(_variable(design, name) for name in variables),
            estimate(design.error_estimate),
        )
        for number, design in enumerate(run.designs)
    ]
    names = [heading(name, run.units.get(name, "")) for name in (*goals, *judged, *variables)]
    print()
    print_columns(["design", *names, "error estimate"], rows)
    print("\nWanted: " + ", ".join(f"{name}: {wanted}" for name, wanted in run.wanted.items()))
    for name in (*goals, *judged) if run.conditions else ():
        print(f"{name}: {run.conditions.get(name, '')}")
    if run.pareto is not None:
        reference = ", ".join(map(figure, run.pareto["reference"]))
        hypervolume = figure(run.pareto["hypervolume"])
        print(f"A Pareto set of {len(rows)}, with a hypervolume of {hypervolume} against ({reference}).")


def _variable(design: Design, name: str) -> str:
    error = design.standard_errors.get(name)
    return figure(design.variables.get(name)) + ("" if error is None else f" ± {error:.2g}")


def _metric(design: Design, name: str) -> str:
    mark = " (missed)" if name in design.missed else " (not reached)" if name in design.unreached else ""
    return figure(design.metrics.get(name)) + mark
