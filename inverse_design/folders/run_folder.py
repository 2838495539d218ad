"""The folder of one run. docs/run_folder.md describes its files."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from forward.errors import InputError
from forward.paths import leaves
from inverse_design.folders.files import damaged, locked, read_json, to_json, versions, write_whole
from inverse_design.folders.record import StudyRecord, rename_file
from inverse_design.reading.plausibility import tolerating_implausible
from inverse_design.reading.units import headed
from inverse_design.results.mapping import stored_mapping
from inverse_design.results.run import Design, DesignChoice, RunData, restore_run
from inverse_design.results.stored import FORMAT
from inverse_design.study_file.models.user_solver import UserModel
from inverse_design.study_file.source import Source, open_source, under
from inverse_design.study_file.study import Study, open_study
from inverse_design.user_solvers.calls import call_names
from inverse_design.user_solvers.scratch import Scratch
from studies.result import Candidate, CoarseMatch

FolderLike = str | os.PathLike[str] | RunData

DOUBTFUL = "Do not trust this run, whose input a new study would be refused for:"


class RunFolder:
    def __init__(self, folder: FolderLike) -> None:
        self.path = folder.folder if isinstance(folder, RunData) else Path(folder)
        self.manifest_file = self.path / "run.json"
        self.study_file = self.path / "study.json"
        self.log_file = self.path / "log.jsonl"
        self.result_file = self.path / "result.json"
        self.front_file = self.path / "pareto.csv"
        self.mapping_file = self.path / "mapping.json"
        self.calls_folder = self.path / "calls"
        self.report_file = self.path / "report.html"

    def tolerance_file(self, design: int) -> Path:
        return self.path / f"tolerance-{design}.json"

    def scan_file(self, design: int) -> Path:
        return self.path / f"scan-{design}.json"

    @contextmanager
    def claimed(self, record: StudyRecord, source: Source) -> Iterator[int]:
        """Lock the folder for a study, which must be the one whose evaluations it holds, if it holds any.

        Gives the budget to plan by: that of the run which began the log, or 0 if that run made no plan.
        """
        with locked(self.path):
            self._refuse_other_contents(record, source)
            planned = self._planned_budget() if self.has_evaluations() else record.tables["search"]["budget"]
            manifest = {
                "format": FORMAT,
                "name": source.name,
                "study_folder": str(source.folder),
                "variables": record.variables,
                "data_files": list(record.copies),
                "solver_hash": record.solver_hash,
                "coarse_hash": record.coarse_hash,
                "planned_budget": planned,
                "versions": versions(),
            }
            write_whole(self.manifest_file, to_json(manifest))
            write_whole(self.study_file, to_json(record.tables))
            for name, content in record.copies.items():
                write_whole(self.path / name, content)
            yield planned

    def hold_calls_of(self, study: Study) -> None:
        """Let the calls of a user's solver that need folders of their own have them here."""
        if scratch := _scratch_of(study):
            scratch.parent = self.calls_folder.absolute()

    def keep_calls_of(self, study: Study, designs: Sequence[Candidate]) -> list[str]:
        """Keep only the folders of failed calls and of the designs, and say where the designs' are."""
        scratch = _scratch_of(study)
        if scratch is None:
            return []
        names = [call_names(design.verdict.outcome.answers) for design in designs]
        scratch.prune({name for own in names for name in own})
        kept = [[name for name in own if (self.calls_folder / name).is_dir()] for own in names]
        places = [f"{own[0]} (design {number})" for number, own in enumerate(kept) if own]
        return [f"The solver's files are kept in {self.calls_folder}: {', '.join(places)}."] if places else []

    def save(self, run: RunData, matches: Sequence[CoarseMatch] = ()) -> None:
        self._drop_stale_tolerances(run)
        if matches:
            write_whole(self.mapping_file, to_json(stored_mapping(matches)))
        write_whole(self.result_file, to_json(run.to_dict()))
        if run.pareto is not None:
            from inverse_design.exports.spreadsheet import write_csv

            write_csv(headed(run.table, run.units).reset_index(), self.front_file)

    def manifest(self) -> dict[str, Any]:
        if not self.manifest_file.is_file():
            raise InputError("", "is no run folder; give the folder that 'run' wrote", str(self.path))
        manifest = read_json(self.manifest_file)
        if not manifest.keys() >= {
            "name",
            "study_folder",
            "variables",
            "data_files",
            "solver_hash",
            "versions",
        }:
            raise damaged(self.manifest_file)
        return manifest

    def study(self, as_drawn: bool = False) -> Study:
        """The stored study, with the stored copies of its data files."""
        manifest = self.manifest()
        tables = open_source(read_json(self.study_file)).tables
        for key, written in list(leaves(tables)):
            if written in manifest["data_files"]:
                rename_file(tables, key.lower(), str((self.path / written).absolute()))
        source = Source(tables, Path(manifest["study_folder"]), manifest["name"], str(self.study_file))
        with tolerating_implausible() as errors:
            study = open_study(source, as_drawn)
        doubts = list(dict.fromkeys(f"{DOUBTFUL} {error.problem}." for error in errors))
        for doubt in doubts:
            warnings.warn(doubt, RuntimeWarning, stacklevel=2)
        return replace(study, doubts=doubts)

    def runnable_study(self) -> Study:
        """The stored study without its ``over.error``. A user's solver is loaded, if it is still the same."""
        study = self.study(as_drawn=True)
        if isinstance(study.model, UserModel):
            with study.source.blamed():
                with under("structure"):
                    if study.model.fingerprint() != self.manifest()["solver_hash"]:
                        fix = "put it in a file if it was given in Python, and run the study again"
                        raise InputError("", f"the solver is not the one that the run used; {fix}")
                study.model.check()
        return study

    def refuse_to_overwrite(self, path: Path) -> None:
        kept = (self.manifest_file, self.study_file, self.log_file, self.result_file)
        if path.resolve() in [file.resolve() for file in kept]:
            raise InputError("out", f"{path} is part of the run, and would be lost; choose another name")

    def result(self) -> RunData:
        self.manifest()
        if not self.result_file.is_file():
            problem = "has no result yet, as its run was cut short; run the study again on this folder"
            raise InputError("", problem, str(self.path))
        stored = read_json(self.result_file)
        try:
            return restore_run(stored, self.path)
        except (KeyError, TypeError, AttributeError):
            raise damaged(self.result_file) from None

    def design_number(self, choice: DesignChoice) -> int:
        return self.result().design_number(choice)

    def design(self, choice: DesignChoice) -> Design:
        result = self.result()
        return result.designs[result.design_number(choice)]

    def stored_designs(self) -> list[Design]:
        """Those of the last result; none if there is no result, or a damaged one."""
        with suppress(InputError):
            return self.result().designs
        return []

    def has_evaluations(self) -> bool:
        return self.manifest_file.exists() and self.log_file.exists() and self.log_file.stat().st_size > 0

    def _drop_stale_tolerances(self, run: RunData) -> None:
        """An analysis is named by its design's number, which a resumed run may give to another design."""
        for number, earlier in enumerate(self.stored_designs()):
            if number >= len(run.designs) or run.designs[number].point != earlier.point:
                self.tolerance_file(number).unlink(missing_ok=True)
                self.scan_file(number).unlink(missing_ok=True)

    def _planned_budget(self) -> int:
        planned = self.manifest().get("planned_budget", 0)
        if type(planned) is not int or planned < 0:
            raise damaged(self.manifest_file)
        return planned

    def _refuse_other_contents(self, record: StudyRecord, source: Source) -> None:
        if not self.manifest_file.exists():
            for file in (self.study_file, self.log_file, self.result_file):
                if file.exists():
                    problem = (
                        f"is no run folder, and its {file.name} would be lost; choose another with --out"
                    )
                    raise InputError("", problem, str(self.path))
        elif self.has_evaluations():
            manifest = self.manifest()
            stored = StudyRecord(
                read_json(self.study_file),
                manifest["variables"],
                manifest["solver_hash"],
                {},
                manifest.get("coarse_hash"),
            )
            record.refuse_difference_from(stored, self.path, source.label)


def _scratch_of(study: Study) -> Scratch | None:
    return study.model.scratch if isinstance(study.model, UserModel) else None
