"""Show a run or a comparison as one page."""

from pathlib import Path

from forward.errors import InputError
from inverse_design.commands.run import search_errors
from inverse_design.folders.comparison_folder import ComparisonFolder
from inverse_design.folders.files import write_whole
from inverse_design.folders.run_folder import FolderLike, RunFolder
from inverse_design.pages.comparison_page import comparison_page
from inverse_design.pages.run_page import run_page
from inverse_design.pages.unfinished import run_so_far
from inverse_design.results.comparison import Comparison


def report(folder: FolderLike | Comparison) -> Path:
    """Write ``report.html`` in the folder of a run or a comparison, and return its path.

    The page is one file that opens offline. A user's own solver is never called. A run that has saved no
    result is shown from its log. Bad input raises ``InputError``.
    """
    run = RunFolder(folder.folder if isinstance(folder, Comparison) else folder)
    comparison = ComparisonFolder(run.path)
    if comparison.result_file.is_file():
        page = comparison_page(comparison.result())
    elif comparison.heats.is_dir():
        raise InputError(
            "", "holds a comparison that is not finished; run compare again on it", str(run.path)
        )
    else:
        with search_errors():
            page = run_page(run.result() if run.result_file.is_file() else run_so_far(run))
    write_whole(run.report_file, page.encode(errors="replace"))
    return run.report_file
