"""The commands and their flags. Each calls the Python function of its name."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import inverse_design
from inverse_design.cli.exit_codes import INTERRUPTED, NOT_MET

app = typer.Typer(
    help="Turn a target into a microwave part that can be machined. Try: inverse-design run mirror_milled",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

File = Annotated[str, Argument(metavar="FILE|DIR", help="A study file, a bundled example or a run folder.")]
Folder = Annotated[Path, Argument(metavar="DIR", help="A folder that run wrote.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Accuracy = Annotated[
    float | None, Option(help="The largest error estimate.  [default: the structure's, mostly 1e-6]")
]
Csv = Annotated[Path | None, Option("--out", metavar="CSV", help="Save the table.")]
Plot = Annotated[Path | None, Option(metavar="PNG", help="Save a plot.")]
Budget = Annotated[int | None, Option(help="The most evaluations.  [default: from the problem's size]")]
Workers = Annotated[int | None, Option(help="Processes.  [default: one, then all cores if the work is long]")]
Cluster = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler that you trust.")]
DesignOption = Annotated[
    str | None, Option(metavar="K", help="A run's design: a number, or knee.  [default: 0]")
]
Set = Annotated[
    list[str] | None, Option(metavar="KEY=VALUE", help="Override a key or a variable. Repeatable.")
]


@app.command()
def solve(
    file: File,
    design: DesignOption = None,
    set: Set = None,
    accuracy: Accuracy = None,
    output: Annotated[
        str | None, Option(metavar="NAME", help="jones, far_field, poles, field or settings.")
    ] = None,
    out: Csv = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Solve one structure."""
    solution = inverse_design.solve(file, accuracy=accuracy, output=output, design=design, set=set)
    _show(solution, json)
    _save(solution, out, plot)


@app.command()
def sweep(
    file: File,
    over: Annotated[list[str], Option(metavar="KEY=FROM:TO:POINTS", help="Once for curves, twice for maps.")],
    design: DesignOption = None,
    set: Set = None,
    accuracy: Accuracy = None,
    out: Csv = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Solve a structure over one key or two."""
    result = inverse_design.sweep(file, over, accuracy=accuracy, design=design, set=set)
    _show(result, json)
    _save(result, out, plot)


@app.command()
def run(
    study: Annotated[str, Argument(metavar="STUDY", help="A study file, or the name of a bundled example.")],
    out: Annotated[Path | None, Option(metavar="DIR", help="The run folder.  [default: runs/NAME]")] = None,
    set: Set = None,
    start: Annotated[Path | None, Option(metavar="DIR", help="Begin at a design of an earlier run.")] = None,
    design: DesignOption = None,
    optimizer: Annotated[str | None, Option(metavar="NAME", help="[default: auto]")] = None,
    budget: Budget = None,
    seed: Annotated[int | None, Option(help="Fixes the result.  [default: 0]")] = None,
    workers: Workers = None,
    solutions: Annotated[int | None, Option(help="How many distinct designs.  [default: 1]")] = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="Stop after this long.")] = None,
    cluster: Cluster = None,
    json: Json = False,
) -> None:
    """Search for designs. Run again on the same folder, it resumes."""
    result = inverse_design.run(
        study,
        out=out,
        optimizer=optimizer,
        budget=budget,
        seed=seed,
        workers=workers,
        solutions=solutions,
        time_limit=time_limit,
        cluster=cluster,
        set=set,
        start=start,
        design=design,
    )
    _show(result, json)
    raise typer.Exit({"not_met": NOT_MET, "interrupted": INTERRUPTED}.get(result.status, 0))


@app.command()
def compare(
    studies: Annotated[list[str], Argument(metavar="STUDY...", help="Study files or bundled examples.")],
    optimizers: Annotated[
        str | None, Option(metavar="A,B", help="[default: all that suit the studies]")
    ] = None,
    seeds: Annotated[int, Option(metavar="N", help="Runs of each optimizer on each study.")] = 10,
    budget: Budget = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The folder.  [default: runs/compare-NAME]")
    ] = None,
    workers: Workers = None,
    cluster: Cluster = None,
    json: Json = False,
) -> None:
    """Rank optimizers on equal budgets. Run again on the same folder, it resumes."""
    result = inverse_design.compare(
        studies, optimizers=optimizers, seeds=seeds, budget=budget, out=out, workers=workers, cluster=cluster
    )
    _show(result, json)


@app.command()
def tolerance(
    folder: Folder,
    error: Annotated[
        str | None, Option(metavar="LENGTH", help='The largest error of a length, such as "10 um".')
    ] = None,
    scan: Annotated[
        str | None,
        Option(metavar="FILE", help="Judge a mirror by its scan: a file, or { file, unit, columns, sheet }."),
    ] = None,
    limit: Annotated[
        list[str] | None,
        Option(metavar="METRIC=MIN:MAX", help="What a good part keeps to. Leave a side empty."),
    ] = None,
    design: DesignOption = None,
    samples: Annotated[int, Option(metavar="N", help="How many parts to simulate.")] = 500,
    seed: Annotated[int, Option(help="Fixes the errors.")] = 0,
    workers: Workers = None,
    json: Json = False,
) -> None:
    """Spreads, sensitivities and the yield under machining errors; or the verdict on a scanned mirror."""
    result = inverse_design.tolerance(
        folder,
        error=error,
        scan=scan,
        limit=limit,
        design=design or 0,
        samples=samples,
        seed=seed,
        workers=workers,
    )
    _show(result, json)
    if isinstance(result, inverse_design.Inspection) and result.status == "not_met":
        raise typer.Exit(NOT_MET)


@app.command()
def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder that run or compare wrote.")],
    json: Json = False,
) -> None:
    """Write report.html in the folder: one page that opens offline."""
    _show(inverse_design.report(folder), json)


@app.command()
def export(
    folder: Folder,
    format: Annotated[str, Option(metavar="FORMAT", help="csv, dxf, stl, step, touchstone or optuna.")],
    out: Annotated[Path, Option(metavar="PATH", help="The file to write.")],
    design: DesignOption = None,
    periods: Annotated[int, Option(metavar="N", help="How many periods of a periodic part.")] = 1,
    frequency: Annotated[str | None, Option(help='Gives a size to a design with none: "140 GHz".')] = None,
    wall: Annotated[str, Option(metavar="LENGTH", help="Of a diaphragm's frame and its guide.")] = "3 mm",
    json: Json = False,
) -> None:
    """Hand a design, or the trials, to other tools."""
    path = inverse_design.export(
        folder, format=format, out=out, design=design or 0, periods=periods, frequency=frequency, wall=wall
    )
    _show(path, json)


@app.command()
def examples(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="The example to print.")] = None,
    json: Json = False,
) -> None:
    """List or print the bundled studies."""
    if name is None:
        _show(inverse_design.examples(), json)
    elif json:
        _show({name: inverse_design.examples(name)}, json)
    else:
        print(inverse_design.examples(name), end="")


def _show(result: Any, as_json: bool) -> None:
    from inverse_design.cli import display

    (display.print_json if as_json else display.print_text)(result)


def _save(result: Any, table: Path | None, plot: Path | None) -> None:
    if table is not None:
        from inverse_design.exports.spreadsheet import write_csv
        from inverse_design.reading.units import headed

        write_csv(headed(result.table, result.units), table)
    if plot is not None:
        result.plot(plot)
