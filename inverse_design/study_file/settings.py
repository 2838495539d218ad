"""The ``[search]`` table, and the flags that override it."""

from collections.abc import Mapping
from numbers import Integral
from typing import Annotated, Any

from pydantic import Field

from forward.errors import InputError, suggest
from forward.keys import Keys, Real, Whole
from inverse_design.reading.documents import checked_copy
from inverse_design.study_file.source import Source, folded, under
from inverse_design.study_file.values.terms import tidied
from studies.optimizers.registry import OPTIMIZERS
from studies.settings import Settings

MOST_EVALUATIONS = 100_000_000
MOST_WORKERS = 256
MOST_SOLUTIONS = 1_000


class SearchKeys(Keys):
    optimizer: Any = Field("auto", description="the name of an optimizer; in Python, any Optuna sampler too")
    budget: Annotated[Whole, Field(ge=1, le=MOST_EVALUATIONS)] | None = Field(
        None, description="the most evaluations; by default from the problem's size"
    )
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = Field(0, description="fixes the result")
    workers: Annotated[Whole, Field(ge=1, le=MOST_WORKERS)] | None = Field(
        None, description="processes; by default one until the work pays for more, then one for each core"
    )
    solutions: Annotated[Whole, Field(ge=1, le=MOST_SOLUTIONS)] = Field(
        1, description="how many distinct designs to return"
    )
    time_limit: Annotated[Real, Field(gt=0)] | None = Field(None, description="seconds after which to stop")


def parse_settings(source: Source, overrides: Mapping[str, Any], cluster: str | None = None) -> Settings:
    """The table's settings, with those overrides that are not None."""
    given = checked_copy({key: value for key, value in overrides.items() if value is not None})
    _checked(given)
    with source.blamed(), under("search"):
        return Settings(**_checked(folded(source.tables.get("search", {})) | given), cluster=cluster)


def checked_optimizer(written: Any) -> Any:
    """An optimizer's name as the registry has it, or an Optuna sampler."""
    if hasattr(written, "sample_relative") and not isinstance(written, type):
        return written
    name = str(written).strip().lower().replace("_", "-")
    if name not in OPTIMIZERS:
        raise InputError("optimizer", f"unknown optimizer '{name[:80]}'; {suggest(name, OPTIMIZERS)}")
    return name


def checked_count(key: str, count: Any, most: int) -> None:
    if isinstance(count, bool) or not (isinstance(count, Integral) and 1 <= int(count) <= most):
        raise InputError(key, f"must be a whole number from 1 to {most:,}; got {count!r}")


def _checked(keys: Mapping[str, Any]) -> dict[str, Any]:
    settings = {}
    for key, written in keys.items():
        with under(key):
            settings[key] = tidied(written)
    search = SearchKeys.parse(settings)
    return dict(search) | {"optimizer": checked_optimizer(search.optimizer)}


def search_table(settings: Settings) -> dict[str, Any]:
    """The ``[search]`` table that repeats a run."""
    values = {key: getattr(settings, key) for key in SearchKeys.model_fields}
    return {key: value for key, value in values.items() if value is not None}
