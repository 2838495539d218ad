"""``[coarse]`` and ``[coarse_solver]``: the same study once more, with a cheap structure."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from forward.errors import InputError
from inverse_design.study_file.models.model import Model
from inverse_design.study_file.source import Source

# The tables of the coarse study, with the names under which the user wrote them.
WRITTEN_AS = {"structure": "coarse", "solver": "coarse_solver"}


def coarse_source(source: Source) -> Source | None:
    """The study with the coarse tables in place of the fine ones, if it has any."""
    if "coarse" not in source.tables:
        if "coarse_solver" in source.tables:
            raise InputError("coarse_solver", "has no [coarse] table to serve; add one, or remove this")
        return None
    left_out = (*WRITTEN_AS, *WRITTEN_AS.values(), "start")
    tables = {name: table for name, table in source.tables.items() if name not in left_out}
    tables |= {
        name: source.tables[written] for name, written in WRITTEN_AS.items() if written in source.tables
    }
    return replace(source, tables=tables, files={}, is_coarse=True)


def as_written(key: str) -> str:
    """A key of the coarse study, as the user's file has it."""
    table, dot, rest = key.partition(".")
    return WRITTEN_AS.get(table, table) + dot + rest


@contextmanager
def in_coarse_model() -> Iterator[None]:
    """Let any error of input name the coarse tables."""
    try:
        yield
    except InputError as error:
        key, problem = as_written(error.key), error.problem
        for name, written in WRITTEN_AS.items():
            problem = problem.replace(f"[{name}]", f"[{written}]")
        raise InputError(
            key, problem if key != error.key else f"for [coarse], {problem}", error.file
        ) from None


def refuse_unshared_ranges(fine: Model, coarse: Model) -> None:
    """Each variable of the coarse model must be one of the fine model's, and some must move it."""
    units = [{each.name: each.unit for each in model.template.ranges} for model in (fine, coarse)]
    known = {variable.name for variable in fine.box()}
    fix = 'name it under [variables], and write "= name" in both tables'
    for variable in coarse.box():
        if variable.name not in known:
            raise InputError(f"coarse.{variable.name}", f"is a range that [structure] lacks; {fix}")
        if units[0].get(variable.name) != units[1].get(variable.name):
            raise InputError(f"coarse.{variable.name}", f"has another unit in [structure]; {fix}")
    if len(coarse.variables.unused_ranges()) == len(coarse.box()):
        raise InputError("coarse", f"has no dimension that is searched; for each, {fix}")
