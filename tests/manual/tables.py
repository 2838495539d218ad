"""Writes the manual's tables of keys and metrics from the code: ``python -m tests.manual.tables``."""

import re
from pathlib import Path

from forward.keys import Kind
from forward.registry import STRUCTURES, structure_class
from inverse_design.study_file.models.key_schema import schema_of
from inverse_design.study_file.settings import SearchKeys
from objectives.constraint import Constraint
from objectives.registry import OBJECTIVES

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
METRIC_KINDS = {"power": "power", "wave": "complex", "db": "dB", "delay": "time"}


def table(titles, rows):
    lines = [titles, ["---"] * len(titles), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


def is_a_mirrors(path):
    """Whether a key of a pair's profile is listed already: on the mirror's page, or for the first mirror."""
    place, _, inner = path.partition(".")
    is_listed = (
        place == "first" and f"profile.{inner}" in schema_of(structure_class("corrugated_mirror")).table
    )
    return is_listed or (place == "second" and bool(inner))


def structure_tables(name):
    kind = structure_class(name)
    keys = schema_of(kind).table
    key_rows = []
    for path, key in keys.items():
        if key.meaning and not path.endswith("*") and not is_a_mirrors(path):
            is_length = any(
                inner.kind is Kind.LENGTH for row, inner in keys.items() if row.rstrip(".*") == path
            )
            key_rows.append(
                [f"`{path.replace('*', 'N')}`", " ".join(key.meaning.split()), "length" * is_length]
            )
    metric_rows = [
        [
            f"`{quantity.name}[{quantity.index}]`" if quantity.index else f"`{quantity.name}`",
            quantity.meaning + "; reported on request" * quantity.on_request,
            METRIC_KINDS.get(quantity.kind) or {0: "", 1: "length", -1: "1 / length"}[quantity.length_power],
        ]
        for quantity in kind.quantities
    ]
    return "\n\n".join(
        [
            "## Keys, metrics and outputs",
            table(["key", "meaning", "kind"], key_rows),
            table(["metric", "meaning", "kind"], metric_rows),
            table(
                ["`--output`", "meaning"],
                [[f"`{output}`", meaning] for output, meaning in kind.outputs.items()],
            ),
        ]
    )


def described_keys(model):
    for name, field in model.model_fields.items():
        has_default = not field.is_required() and field.default is not None
        yield f"`{name}`", field.description + (f" (default: {field.default})" if has_default else "")


def objective_tables():
    kinds = {f"`{name}`": kind for name, kind in OBJECTIVES.items()} | {"`[[constraint]]`": Constraint}
    rows = [
        [
            name,
            " ".join(kind.__doc__.split()),
            "<br>".join(f"{key}: {text}" for key, text in described_keys(kind)),
        ]
        for name, kind in kinds.items()
    ]
    return table(["`type`", "meaning", "keys"], rows)


def generated():
    """Each table's page, marker and text."""
    for name in STRUCTURES:
        yield DOCS / "structures" / f"{name}.md", "tables", structure_tables(name)
    yield DOCS / "study_file.md", "tables", objective_tables()
    yield DOCS / "study_file.md", "search", table(["key", "meaning"], described_keys(SearchKeys))


def with_table(page, marker, text):
    """The page's text, with the table between its markers."""
    pattern = re.compile(f"<!-- {marker} -->.*<!-- /{marker} -->", re.DOTALL)
    filled, count = pattern.subn(
        lambda _: f"<!-- {marker} -->\n{text}\n<!-- /{marker} -->", page.read_text("utf-8")
    )
    assert count == 1, f"{page} has no marker '{marker}'"
    return filled


if __name__ == "__main__":
    for page, marker, text in generated():
        page.write_text(with_table(page, marker, text), "utf-8")
