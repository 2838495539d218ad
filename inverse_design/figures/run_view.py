"""A run with its study and its log, and the panels of each of its designs."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from forward.errors import InputError
from inverse_design.figures.demands import demand_graphs
from inverse_design.figures.logged import Neighbour, logged_graphs, logged_neighbours
from inverse_design.figures.panels.drawing import Drawing, scaled
from inverse_design.figures.panels.sheet import Panel
from inverse_design.figures.response import reported_charts, response_graphs
from inverse_design.figures.sampling import CurveSampler
from inverse_design.figures.tables import output_panels
from inverse_design.folders.run_folder import RunFolder
from inverse_design.results.labels import labelled
from inverse_design.results.run import RunData
from inverse_design.study_file.models.built_in_part import BuiltInPart
from studies.log import History, read_history

PERIODS_DRAWN = 2
# The time that refining a curve may take. The designs of a run share it, down to the least.
CURVE_SECONDS = 6.0
LEAST_CURVE_SECONDS = 0.25
MOST_DESIGNS_WITH_CHARTS = 5


class RunView:
    """All that figures and pages show of a run. Nothing here runs a user's code."""

    def __init__(self, run: RunData) -> None:
        self.folder = RunFolder(run)
        self.study = self.folder.study()
        self.run = labelled(run, self.study)

    @cached_property
    def history(self) -> History:
        """Empty if the log was deleted to save room, or was never begun."""
        if self.folder.log_file.exists():
            return read_history(self.folder.log_file)
        return History(np.empty(0, dtype=np.int64), np.empty((0, 0)), np.empty(0), np.empty((0, 0)), ())

    @cached_property
    def neighbours(self) -> list[list[Neighbour]]:
        """Of each design."""
        points = [design.point for design in self.run.designs]
        return logged_neighbours(self.folder.log_file, self.history, self.study.model.box(), points)

    def part(self, design: int) -> BuiltInPart | None:
        """None for a user's own solver, and for a nearest miss that is no valid structure."""
        part = self.study.model.part(self.run.designs[design].point)
        if not isinstance(part, BuiltInPart):
            return None
        try:
            part.structure()
        except InputError:
            return None
        return part

    def drawings(self, design: int) -> list[Drawing]:
        part = self.part(design)
        return [] if part is None else drawings_of(part)

    def graphs(self, design: int) -> Sequence[Panel]:
        """How a design behaves."""
        figures = self.run.designs[design].metrics
        part = self.part(design)
        if part is not None:
            seconds = max(CURVE_SECONDS / len(self.run.designs), LEAST_CURVE_SECONDS)
            sampler = CurveSampler(self.study, part, figures, seconds)
            charts = reported_charts(sampler) if len(self.run.designs) <= MOST_DESIGNS_WITH_CHARTS else ()
            return [*demand_graphs(sampler), *self._explanations(part), *response_graphs(sampler), *charts]
        if not (self.study.model.is_user_solver and self.study.axes and self.neighbours[design]):
            return []
        return logged_graphs(self.study, self.neighbours[design][0], figures)

    def _explanations(self, part: BuiltInPart) -> list[Panel]:
        outputs = (demand.explanation(part, self.study.accuracy) for demand in self.study.scorecard.demands)
        return [panel for output in outputs if output for panel in output_panels(output)]


def drawings_of(part: BuiltInPart) -> list[Drawing]:
    factor, unit = part.length(1.0)
    return [Drawing(scaled(each, factor), unit) for each in part.structure().outline(PERIODS_DRAWN).views]
