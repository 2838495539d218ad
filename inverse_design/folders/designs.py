"""A stored design as the input of further work: of ``solve`` and ``sweep``, or as the start of a run."""

import os
from dataclasses import replace
from pathlib import Path

from forward.errors import InputError
from inverse_design.folders.files import read_json
from inverse_design.folders.run_folder import FolderLike, RunFolder
from inverse_design.results.run import DesignChoice, RunData
from inverse_design.study_file.overrides import Overrides, overridden, pinned
from inverse_design.study_file.source import Source, StudyLike, example_names, open_source
from inverse_design.study_file.start import start_values


def open_structure(
    given: StudyLike | RunData, design: DesignChoice | None, overrides: Overrides | None
) -> Source:
    """A study, or a run's study with its ranges fixed at a design; then with the overrides."""
    if isinstance(given, RunData) or (isinstance(given, str | Path) and _is_folder(given)):
        folder = RunFolder(given)
        source = pinned(folder.study(), folder.design(design or 0).point)
    elif design is not None:
        raise InputError(
            "design", "chooses among the designs of a run; give its folder in place of the study"
        )
    else:
        source = open_source(given)
    return overridden(source, overrides)


def with_start(
    source: Source, start: FolderLike | None, design: DesignChoice | None, resumed: RunFolder | None
) -> Source:
    """The study with its ``[start]``. A run that is resumed has recorded it, and needs no earlier folder."""
    recorded = read_json(resumed.study_file).get("start") if resumed and resumed.has_evaluations() else None
    if start is None:
        if design is not None:
            raise InputError("design", "chooses the design to start from; add --start DIR")
        table = source.tables.get("start", recorded)
    else:
        earlier = RunFolder(start)
        table = {"folder": str(earlier.path.resolve()), "design": str(design or 0)}
        if recorded and recorded.items() >= table.items() and not earlier.result_file.is_file():
            table = recorded
        else:
            table["variables"] = start_values(earlier.study().model, earlier.design(design or 0).point)
    return source if table is None else replace(source, tables=source.tables | {"start": table})


def _is_folder(name: str | Path) -> bool:
    """A folder that merely shares the name of a bundled example does not hide it."""
    if str(name) in example_names():
        return RunFolder(name).manifest_file.is_file()
    return bool(name) and os.path.isdir(name)  # noqa: PTH112 (Path.is_dir raises on an overlong name)
