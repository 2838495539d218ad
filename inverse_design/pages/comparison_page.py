"""The page of a comparison of optimizers."""

from typing import Any

from inverse_design.figures.comparison import band_graph, profile_graph
from inverse_design.pages.failures import LONGEST_MESSAGE, MOST_MESSAGES
from inverse_design.pages.rendering import render
from inverse_design.pages.svg import Press
from inverse_design.results.comparison import Comparison


def comparison_page(comparison: Comparison) -> str:
    return render("comparison_page.html", **comparison_content(comparison))


def comparison_content(comparison: Comparison) -> dict[str, Any]:
    table, runs = comparison.table, comparison.runs
    faults = runs["failure"][runs["failure"] != ""].str[:LONGEST_MESSAGE].value_counts().head(MOST_MESSAGES)
    press = Press()
    return {
        "studies": comparison.studies,
        "rankings": {name: table[table["study"] == name].to_dict("records") for name in comparison.studies},
        "bands": press.print(band_graph(comparison, name) for name in comparison.studies),
        "profile": press.print([profile_graph(comparison)]),
        "optimizers": runs["optimizer"].nunique(),
        "seeds": runs["seed"].nunique(),
        "faults": faults.to_dict(),
    }
