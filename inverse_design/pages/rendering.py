"""The templates, and the filters that they use."""

import functools
import math
from numbers import Integral, Real
from typing import Any

import jinja2

from inverse_design.reading.units import heading

NO_FIGURE = "–"
# Of a solver's failures.
MOST_MESSAGES = 10
LONGEST_MESSAGE = 2_000


def render(template: str, **content: Any) -> str:
    return _environment().get_template(template).render(content)


def figure(value: Any, digits: int = 6) -> str:
    """A number as a table shows it."""
    if not isinstance(value, Real) or math.isnan(value):
        return NO_FIGURE
    if isinstance(value, Integral):
        return f"{value:,}"
    if math.isinf(value):
        return "∞" if float(value) > 0 else "-∞"
    return f"{value:.{digits}g}"


def count(value: float) -> str:
    """A number of evaluations, which may be a mean or infinite."""
    return figure(round(value) if math.isfinite(value) else value)


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("inverse_design.pages"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"figure": figure, "count": count, "in_unit": heading}
    return environment
