"""Open a stored run."""

from inverse_design.commands.run import Run
from inverse_design.folders.run_folder import FolderLike, RunFolder


def load(folder: FolderLike) -> Run:
    """The result that ``run`` stored in a folder. Nothing is solved, and no code of the folder's is run."""
    stored = RunFolder(folder)
    return Run(**vars(stored.result()))
