"""The folder of a comparison. docs/run_folder.md describes its files."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from forward.errors import InputError
from inverse_design.exports.spreadsheet import write_csv
from inverse_design.folders.files import damaged, locked, read_json, to_json, versions, write_whole
from inverse_design.folders.record import StudyRecord
from inverse_design.results.comparison import TABLES, ComparisonData, restore_comparison
from inverse_design.results.stored import FORMAT, number_or_infinite
from studies.comparison.runs import BenchmarkCase, BenchmarkRun, Snapshot


class ComparisonFolder:
    def __init__(self, folder: str | os.PathLike[str] | ComparisonData) -> None:
        self.path = folder.folder if isinstance(folder, ComparisonData) else Path(folder)
        self.result_file = self.path / "comparison.json"
        self.plot_file = self.path / "comparison.png"
        self.report_file = self.path / "report.html"
        self.runs_path = self.path / "heats"

    @contextmanager
    def claimed(self, records: Mapping[str, StudyRecord]) -> Iterator[None]:
        """Lock the folder. A study must be the one that the folder knows under its name, if it knows one."""
        with locked(self.path):
            if (self.path / "run.json").exists():
                raise InputError("", "holds a run; choose another folder with --out", str(self.path))
            for name, record in records.items():
                self._keep_study(name, record)
            yield

    def stored_run(self, case: BenchmarkCase) -> BenchmarkRun | None:
        """A run that was finished before."""
        with suppress(InputError, KeyError, TypeError, ValueError):  # then it is run again, from its log
            stored = read_json(self._run_file(case))
            if stored["budget"] == case.budget:
                *steps, final = (
                    Snapshot(count, number_or_infinite(miss), scores)
                    for count, miss, scores in stored["steps"]
                )
                seconds = math.nan if stored["seconds"] is None else stored["seconds"]
                return BenchmarkRun(case, seconds, steps, final, stored["failure"])
        return None

    def keep(self, run: BenchmarkRun) -> None:
        steps = [list(step) for step in (*run.steps, run.final)]
        stored = {
            "budget": run.case.budget,
            "seconds": run.seconds,
            "failure": run.failure,
            "steps": steps,
        }
        write_whole(self._run_file(run.case), to_json({"format": FORMAT, **stored}))

    def save(self, comparison: ComparisonData) -> None:
        write_whole(self.result_file, to_json(comparison.to_dict()))
        for name in TABLES:
            write_csv(getattr(comparison, name), self.path / f"{'ranking' if name == 'table' else name}.csv")

    def result(self) -> ComparisonData:
        stored = read_json(self.result_file)
        try:
            return restore_comparison(stored, self.path)
        except (KeyError, TypeError, ValueError):
            raise damaged(self.result_file) from None

    def _run_file(self, case: BenchmarkCase) -> Path:
        return self.runs_path / case.problem / f"{case.optimizer}-{case.seed}.json"

    def _keep_study(self, name: str, record: StudyRecord) -> None:
        file = self.runs_path / name / "study.json"
        if file.exists():
            stored = read_json(file)
            try:
                known = StudyRecord(stored["study"], stored["variables"], stored["solver_hash"], {})
            except KeyError:
                raise damaged(file) from None
            record.refuse_difference_from(known, self.path, name)
        content = {"study": record.tables, "variables": record.variables, "solver_hash": record.solver_hash}
        write_whole(file, to_json({"format": FORMAT, **content, "versions": versions()}))
        for copy, data in record.copies.items():
            write_whole(file.parent / copy, data)
