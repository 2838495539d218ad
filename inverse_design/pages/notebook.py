"""Results as a notebook shows them: the page's own tables and figures, with no script."""

from forward.errors import InputError
from inverse_design.figures.inspection import inspection_graphs
from inverse_design.figures.panels.sheet import Panel
from inverse_design.figures.pareto import front_graphs
from inverse_design.figures.run_view import RunView
from inverse_design.figures.tolerance import tolerance_panels
from inverse_design.pages.comparison_page import comparison_content
from inverse_design.pages.rendering import render
from inverse_design.pages.run_page import first_shown
from inverse_design.pages.svg import SvgRenderer
from inverse_design.results.comparison import ComparisonData
from inverse_design.results.inspection import InspectionData
from inverse_design.results.run import RunData
from inverse_design.results.tolerance import ToleranceData
from studies.errors import SearchError


def run_html(run: RunData) -> str:
    first = first_shown(run)
    panels = SvgRenderer().render([*_panels(run, first), *front_graphs(run)])
    return render("notebook_run.html", run=run, first=first, panels=panels)


def comparison_html(comparison: ComparisonData) -> str:
    return render("notebook_comparison.html", **comparison_content(comparison))


def tolerance_html(tolerance: ToleranceData) -> str:
    panels = SvgRenderer().render(tolerance_panels(tolerance))
    return render("notebook_tolerance.html", tolerance=tolerance, panels=panels)


def inspection_html(inspection: InspectionData) -> str:
    panels = SvgRenderer().render(inspection_graphs(inspection))
    return render("notebook_inspection.html", inspection=inspection, panels=panels)


def _panels(run: RunData, design: int) -> list[Panel]:
    """None if the run's folder has gone, as a temporary one does; its numbers can still be shown."""
    try:
        view = RunView(run)
        return [*view.drawings(design), *view.graphs(design)] if run.designs else []
    except (InputError, SearchError):
        return []
