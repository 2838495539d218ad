"""Hand a design, or the trials of a run, to other tools."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from forward.errors import InputError, suggest
from forward.outline import Outline, Solid
from inverse_design.commands.run import search_errors
from inverse_design.exports.destination import writing
from inverse_design.folders.run_folder import FolderLike, RunFolder
from inverse_design.results.run import DesignChoice
from inverse_design.study_file.models.built_in_part import BuiltInPart
from inverse_design.study_file.models.scale import Scale, resolve_scale
from inverse_design.study_file.models.structure_model import frequency_band
from inverse_design.study_file.problem import make_problem
from inverse_design.study_file.settings import checked_count
from inverse_design.study_file.source import under
from inverse_design.study_file.study import Study
from inverse_design.study_file.values.terms import parse_value

MOST_PERIODS = 1_000
MILLIMETRE = 1e-3
# A Touchstone file covers the study's band or, if it has none, these frequency ratios.
DEFAULT_BAND = (0.95, 1.05)
TOUCHSTONE_POINTS = 201


def export(
    folder: FolderLike,
    format: str,
    out: str | os.PathLike[str],
    *,
    design: DesignChoice = 0,
    periods: int = 1,
    frequency: str | None = None,
    wall: str | float = "3 mm",
) -> Path:
    """Write a design as ``csv``, ``dxf``, ``stl``, ``step`` or ``touchstone``, or the trials for ``optuna``.

    A periodic part is drawn with ``periods`` periods. ``frequency``, such as ``"140 GHz"``, is the working
    frequency of a design that has no physical size. ``wall`` is the width of a diaphragm's frame and of its
    guide's walls; a bare number is in mm. Returns the path. Bad input raises ``InputError``.
    """
    name = str(format).strip().lower()
    if name not in (*_WRITERS, "optuna"):
        raise InputError("format", f"unknown format '{name[:80]}'; {suggest(name, [*_WRITERS, 'optuna'])}")
    checked_count("periods", periods, MOST_PERIODS)
    with under("wall"):
        wall_metres = _length(wall)
    stored, path = RunFolder(folder), Path(out)
    study = stored.study()
    stored.refuse_to_overwrite(path)
    if name == "optuna":
        _write_journal(stored, study, path)
        return path
    design = stored.design_number(design)
    part = study.model.part(stored.design(design).point)
    if not isinstance(part, BuiltInPart):
        raise InputError(
            "format", "your own solver declares no shape and no ports; only 'optuna' applies to it"
        )
    title = f"{study.model.type_name}, design {design} of {study.source.name or 'a study'}"
    _WRITERS[name](_ExportJob(study, part, _scale(part, frequency), periods, wall_metres, title), path)
    return path


@dataclass(frozen=True)
class _ExportJob:
    """A design, with all that a writer may need."""

    study: Study
    part: BuiltInPart
    scale: Scale
    periods: int
    wall_metres: float
    title: str

    def outline(self) -> Outline:
        outline = self.part.structure().outline(self.periods)
        if not outline.views:
            raise InputError(
                "format", "this design is known by measurements alone, so it has no shape to export"
            )
        return outline

    def millimetres_per_unit(self) -> float:
        return _known(self.scale.unit) / MILLIMETRE

    def wall(self) -> float:
        """In the structure's own unit."""
        return self.wall_metres / _known(self.scale.unit)

    def solids(self) -> tuple[Solid, ...]:
        outline = self.outline()
        if outline.guide is None and outline.block is None:
            keys = [key for key in self.part.structure().idealisations if "thickness" in key]
            fix = "".join(f"add '{key}' to the study, or " for key in keys) + "use dxf"
            raise InputError(
                "format", f"the metal of this structure has no thickness, so it is no solid; {fix}"
            )
        wall = self.wall()
        with under("structure"):
            return (outline.guide.housing(wall),) if outline.guide else outline.blocks


def _length(written: str | float) -> float:
    """In metres."""
    value = parse_value(written)
    if value.number <= 0 or (value.unit and value.unit.dimension != "length"):
        raise InputError("", f'must be a length above 0, such as "3 mm"; got {value}')
    return value.si if value.unit else value.number * MILLIMETRE


def _known(size: float | None) -> float:
    if size is None:
        raise InputError("frequency", 'the design has no physical size; give one, as --frequency "140 GHz"')
    return size


def _scale(part: BuiltInPart, frequency: str | None) -> Scale:
    structure, scale, kappa, _ = part.nominal
    if frequency is None:
        return scale
    if scale.unit is not None:
        raise InputError("frequency", "contradicts the size that the study gives; remove it")
    with under("frequency"):
        written = parse_value(frequency)
    hertz = part.model.schema.size_in_si("frequency", written)
    return resolve_scale(structure.own_unit, {"frequency": hertz}, kappa)[0]


def _write_csv(job: _ExportJob, path: Path) -> None:
    from inverse_design.exports.outline_csv import write_outline

    factor, unit = job.part.length(1.0)
    if job.part.model.metric_units.length_unit is None and job.scale.unit is not None:
        factor, unit = job.millimetres_per_unit(), "mm"
    write_outline(job.outline(), path, factor, unit, [job.title])


def _write_dxf(job: _ExportJob, path: Path) -> None:
    from inverse_design.exports.dxf import write_dxf

    write_dxf(job.outline(), path, job.millimetres_per_unit(), job.wall())


def _write_stl(job: _ExportJob, path: Path) -> None:
    from inverse_design.exports.stl import write_stl

    write_stl(job.solids(), path, job.millimetres_per_unit())


def _write_step(job: _ExportJob, path: Path) -> None:
    solids = job.solids()
    try:
        from inverse_design.exports.step import write_step
    except ImportError as error:
        fix = 'in this project\'s folder run: pip install ".[cad]". On Linux it also needs libGL (libgl1)'
        raise InputError("format", f"STEP needs the extra 'cad' ({error}); {fix}") from None
    write_step(solids, path, job.millimetres_per_unit())


def _write_touchstone(job: _ExportJob, path: Path) -> None:
    from inverse_design.exports.touchstone import write_touchstone

    structure, scale, kappa, _ = job.part.nominal
    low, high = frequency_band(job.study.axes, kappa, scale) or (1.0, 1.0)
    if low == high:
        low, high = low * DEFAULT_BAND[0], high * DEFAULT_BAND[1]
    ratios = np.linspace(low, high, TOUCHSTONE_POINTS)
    network = structure.network(ratios, job.study.accuracy)
    if network is None:
        raise InputError(
            "format", "this structure has no ports, so it has no S-matrix; use csv, dxf, stl or step"
        )
    write_touchstone(network, ratios * _known(job.scale.frequency), path, [job.title])


def _write_journal(stored: RunFolder, study: Study, path: Path) -> None:
    from studies.log import read_history
    from studies.optuna_export import write_journal

    problem = make_problem(study)
    with search_errors(), writing(path):
        write_journal(read_history(stored.log_file), problem.variables, problem.goals, path)


_WRITERS: dict[str, Callable[[_ExportJob, Path], None]] = {
    "csv": _write_csv,
    "dxf": _write_dxf,
    "stl": _write_stl,
    "step": _write_step,
    "touchstone": _write_touchstone,
}
