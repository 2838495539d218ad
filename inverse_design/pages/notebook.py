"""Results as a notebook shows them: the page's own tables and figures, with no script."""

from forward.errors import InputError
from inverse_design.figures.dossier import Dossier
from inverse_design.figures.front import front_graphs
from inverse_design.figures.sheet import Panel
from inverse_design.figures.tolerance import tolerance_panels
from inverse_design.pages.comparison_page import comparison_content
from inverse_design.pages.rendering import render
from inverse_design.pages.run_page import first_shown
from inverse_design.pages.svg import Press
from inverse_design.results.comparison import Comparison
from inverse_design.results.run import Run
from inverse_design.results.tolerance import Tolerance
from studies.errors import SearchError


def run_html(run: Run) -> str:
    first = first_shown(run)
    panels = Press().print([*_panels(run, first), *front_graphs(run)])
    return render("notebook_run.html", run=run, first=first, panels=panels)


def comparison_html(comparison: Comparison) -> str:
    return render("notebook_comparison.html", **comparison_content(comparison))


def tolerance_html(tolerance: Tolerance) -> str:
    panels = Press().print(tolerance_panels(tolerance))
    return render("notebook_tolerance.html", tolerance=tolerance, panels=panels)


def _panels(run: Run, design: int) -> list[Panel]:
    """None if the run's folder has gone, as a temporary one does; its numbers can still be shown."""
    try:
        dossier = Dossier(run)
        return [*dossier.drawings(design), *dossier.graphs(design)] if run.designs else []
    except (InputError, SearchError):
        return []
