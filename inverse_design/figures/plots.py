"""The figure of each kind of result. Each is saved if a path is given, and returned."""

from collections.abc import Sequence
from pathlib import Path

from forward.errors import InputError
from forward.outputs import Output
from inverse_design.figures.comparison import band_graph, profile_graph
from inverse_design.figures.convergence import convergence_graphs
from inverse_design.figures.inspection import inspection_graphs
from inverse_design.figures.panels.sheet import Panel, Sheet, lay_out, saved
from inverse_design.figures.pareto import front_graphs
from inverse_design.figures.run_view import RunView
from inverse_design.figures.tables import MOST_PANELS, SweepTable, output_panels, sweep_panels
from inverse_design.figures.tolerance import tolerance_panels
from inverse_design.results.comparison import ComparisonData
from inverse_design.results.inspection import InspectionData
from inverse_design.results.run import DesignChoice, RunData
from inverse_design.results.tolerance import ToleranceData


def plot_output(output: Output, path: Path | None) -> Sheet:
    return _plot(output_panels(output), path)


def plot_sweep(sweep: SweepTable, path: Path | None) -> Sheet:
    return _plot(sweep_panels(sweep), path)


def plot_run(run: RunData, choice: DesignChoice, path: Path | None) -> Sheet:
    """A design's drawing and response, and the Pareto set. With none of these, the search's convergence."""
    design = run.design_number(choice)
    view = RunView(run)
    panels: list[Panel] = [*view.drawings(design), *view.graphs(design), *front_graphs(run)]
    return _plot(panels or convergence_graphs(view.study, run, view.history), path)


def plot_comparison(comparison: ComparisonData, path: Path | None) -> Sheet:
    bands = [band_graph(comparison, study) for study in list(comparison.studies)[: MOST_PANELS - 1]]
    return _plot([*bands, profile_graph(comparison)], path)


def plot_tolerance(tolerance: ToleranceData, path: Path | None) -> Sheet:
    return _plot(tolerance_panels(tolerance), path, columns=2)


def plot_inspection(inspection: InspectionData, path: Path | None) -> Sheet:
    return _plot(inspection_graphs(inspection), path)


def _plot(panels: Sequence[Panel], path: Path | None, columns: int | None = None) -> Sheet:
    if not panels:
        raise InputError("", "there is nothing to draw in this result; read its table instead")
    return saved(lay_out(panels, columns), path)
