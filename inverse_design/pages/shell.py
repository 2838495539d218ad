"""The commands that a page offers, quoted for a POSIX shell."""

import shlex
from pathlib import Path

from inverse_design.figures.dossier import Dossier


def export_command(dossier: Dossier, design: int) -> str:
    """A user's own solver declares no shape, so its trials are all that can be exported."""
    folder = _argument(dossier.folder.path)
    if dossier.study.model.is_user_solver:
        return _command("export", folder, "--format", "optuna", "--out", "trials.journal")
    return _command("export", folder, "--design", design, "--format", "csv", "--out", f"design-{design}.csv")


def tolerance_command(dossier: Dossier, design: int) -> str:
    part = dossier.part(design)
    error = "10um" if part is not None and part.nominal.scale.unit is not None else "0.005"
    return _command("tolerance", _argument(dossier.folder.path), "--design", design, "--error", error)


def repeat_command(dossier: Dossier) -> str:
    """A user's solver is named from the folder of the first study, so the stored one must be put there."""
    name = dossier.folder.study_file
    study = name.name if dossier.study.model.is_user_solver else _argument(name)
    return _command("run", study, "--out", "again")


def _argument(path: Path) -> str:
    """A path that cannot be taken for a flag."""
    return f"./{path}" if str(path).startswith("-") else str(path)


def _command(*words: object) -> str:
    return shlex.join(["inverse-design", *map(str, words)])
