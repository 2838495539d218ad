"""A study's ``[coarse]`` as the search sees it: a problem, and a response to set beside the fine one."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError
from forward.refinement import DRAFT
from inverse_design.study_file.conditions.swept import Swept
from inverse_design.study_file.models.answer_table import SAME_FREQUENCY
from inverse_design.study_file.models.model import Model, Part
from inverse_design.study_file.response import ResponsePlan, as_read_by_us, row_name
from inverse_design.study_file.start import start_of, usual_point
from inverse_design.study_file.study import Study
from inverse_design.study_file.wide_band import S_PARAMETERS, as_key_of, own_frequencies, s_parameters
from inverse_design.user_solvers import SolverFault
from objectives.conditions import Line
from studies.problem import CoarseModel, CoarseResponse, Numbers, Outcome, Problem, RowAxis

# The plan by which the fine model was measured, from one of its evaluations.
Planner = Callable[[Floats, Outcome], ResponsePlan]


def coarse_model(study: Study, coarse: Model, problem: Problem, planner: Planner) -> CoarseModel:
    """``problem`` is that of the coarse study."""
    names = [variable.name for variable in study.model.box()]
    places = [names.index(variable.name) for variable in coarse.box()]
    start = start_of(study)
    usual = usual_point(study.model) if start is None else start.point
    idle = {each.name for each in coarse.variables.unused_ranges()}
    own = replace(
        problem,
        variables=tuple(
            replace(each, low=usual[place], high=usual[place], listed=()) if each.name in idle else each
            for each, place in zip(problem.variables, places, strict=True)
        ),
        # The fine model may need every margin that there is.
        goals=tuple(replace(goal, good_enough=None) for goal in problem.goals),
        # Starting a program takes too long for thousands of evaluations, however cheap its model.
        expensive=coarse.type_name == "command",
    )
    link = _Link(coarse, places, usual, planner)
    return CoarseModel(own, link.lift, link.responder, start.point if start and start.is_whole else None)


@dataclass(frozen=True)
class _Link:
    """Reads the coarse model at the fine model's points and conditions."""

    coarse: Model
    places: list[int]  # of its variables among the fine model's
    usual: Floats
    planner: Planner

    def lift(self, values: Floats) -> Floats:
        lifted = self.usual.copy()
        lifted[self.places] = values
        return lifted

    def responder(self, values: Floats, outcome: Outcome) -> CoarseResponse:
        plan = self.planner(values, outcome)
        lines = [self._translated(sweep.line) for sweep in plan.sweeps]
        lacking = self._lacking(plan, values, lines[0])
        names = [
            [name for name in rows if name not in lacking] for rows in plan.rows_by_sweep(outcome.response)
        ]
        abscissae = {
            row_name(name, place): RowAxis(line.key.heading, line.values.astype(float))
            for place, line in enumerate(lines)
            for name in (names[place] if line.key else ())
        }
        return CoarseResponse(partial(self._respond, lines, names), abscissae)

    def _lacking(self, plan: ResponsePlan, values: Floats, line: Line) -> set[str]:
        """The S-parameters that only the fine model gives."""
        given = self.coarse.catalogue.primitives([each for own, _ in plan.scorecard.reads for each in own])
        with suppress(InputError, SolverFault):
            given += s_parameters(self.coarse.part(values[self.places].tolist()), line.conditions()[0])
        return {metric.name for metric in S_PARAMETERS} - {metric.name.lower() for metric in given}

    def _translated(self, line: Line) -> Line:
        fixed = tuple(self._as_set(as_key_of(self.coarse, key), value) for key, value in line.fixed)
        return Line(fixed, line.key and as_key_of(self.coarse, line.key), line.values)

    def _as_set(self, key: Swept, value: Any) -> tuple[Swept, Any]:
        if self.coarse.is_user_solver:
            return key, value
        axis = as_read_by_us(key, [value])
        return axis.key, axis.values[0]

    def _respond(self, lines: list[Line], names: list[list[str]], values: Floats) -> Outcome:
        part = self.coarse.part(values[self.places].tolist())
        response = {}
        try:
            for place, line in enumerate(lines):
                for name, row in zip(names[place], _rows(part, names[place], line), strict=True):
                    response[row_name(name, place)] = row
        except (InputError, SolverFault) as error:
            return Outcome(failure=str(error))
        if not all(np.isfinite(row).all() for row in response.values()):
            return Outcome(failure="the solver gave NaN or infinity")
        return Outcome(response=response)


def _rows(part: Part, names: list[str], line: Line) -> list[Numbers]:
    """The solver's own metrics along a line. If it chooses its own frequencies, they are interpolated."""
    metrics = [part.model.catalogue.metric(name) for name in names]
    grid = own_frequencies(part, line)
    if grid is None:
        return list(part.measure(metrics, line, DRAFT).columns.values())
    low, high = line.values[[0, -1]]
    if grid[0] > low * (1 + SAME_FREQUENCY) or grid[-1] < high * (1 - SAME_FREQUENCY):
        raise SolverFault(f"its answer does not cover the {line.key.path} from {low:.6g} to {high:.6g}")
    rows = part.measure(metrics, line._replace(values=grid), DRAFT).columns.values()
    return [np.interp(line.values, grid, row) for row in rows]
