"""The page of a comparison of optimizers."""

from typing import Any

from inverse_design.figures.comparison import band_graph, profile_graph
from inverse_design.pages.rendering import LONGEST_MESSAGE, MOST_MESSAGES, render
from inverse_design.pages.svg import SvgRenderer
from inverse_design.results.comparison import ComparisonData, too_few_seeds


def comparison_page(comparison: ComparisonData) -> str:
    return render("comparison_page.html", **comparison_content(comparison))


def comparison_content(comparison: ComparisonData) -> dict[str, Any]:
    table, runs = comparison.table, comparison.runs
    faults = runs["failure"][runs["failure"] != ""].str[:LONGEST_MESSAGE].value_counts().head(MOST_MESSAGES)
    svg = SvgRenderer()
    return {
        "studies": comparison.studies,
        "rankings": {name: table[table["study"] == name].to_dict("records") for name in comparison.studies},
        "bands": svg.render(band_graph(comparison, name) for name in comparison.studies),
        "profile": svg.render([profile_graph(comparison)]),
        "optimizers": runs["optimizer"].nunique(),
        "seeds": runs["seed"].nunique(),
        "too_few_seeds": too_few_seeds(comparison),
        "faults": faults.to_dict(),
    }
